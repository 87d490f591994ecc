//! Bakes the mesh that `MESH` names, with its first field, into `model.rs`. `SCHEME` may name a surface's scheme.

use limitform::{Rule, Scheme};
use limitform_generator::{Channels, Precision, bake_solid, bake_surface};
use limitform_io::Shape;
use std::{env, fs, path::Path};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = env::var("MESH").unwrap_or("../meshes/knob.obj".into());
    let model = limitform_io::read(&path)?;
    let channels = model
        .fields
        .iter()
        .take(1)
        .fold(Channels::new(&model.points), |channels, field| channels.with_field(&field.name, &field.values));
    let scheme = env::var("SCHEME").map_or(Some(Scheme::default()), |name| Scheme::from_name(&name));
    let scheme = scheme.ok_or("SCHEME names no scheme")?;
    let source = match &model.shape {
        Shape::Surface(mesh) => bake_surface(mesh, scheme, &channels, Precision::F32, &|_| {})?,
        Shape::Solid(mesh) => {
            println!("cargo::rustc-cfg=solid");
            bake_solid(mesh, Rule::Layered, &channels, Precision::F32, &|_| {})?
        }
    };
    fs::write(Path::new(&env::var("OUT_DIR")?).join("model.rs"), source)?;
    println!("cargo::rerun-if-env-changed=MESH\ncargo::rerun-if-env-changed=SCHEME");
    println!("cargo::rerun-if-changed={path}\ncargo::rustc-check-cfg=cfg(solid)");
    // For memory.x.
    println!("cargo::rustc-link-search={}", env::var("CARGO_MANIFEST_DIR")?);
    Ok(())
}
