//! The module `limitform._native`. It takes plain arrays of one type and layout, which the Python beside it makes of
//! whatever it is given. `limitform/_native.pyi` lists what is here.

mod calls;
mod errors;
mod jobs;
mod limit;
mod model;
mod prepared;
mod solids;
mod surfaces;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<errors::Error>())?;
    module.add("MeshWarning", module.py().get_type::<errors::MeshWarning>())?;
    module.add_class::<model::Model>()?;
    module.add_class::<limit::Limit>()?;
    module.add_function(wrap_pyfunction!(jobs::export_class, module)?)
}
