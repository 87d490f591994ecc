//! What the last release made public and its own programs do not name, with the types that it had.
#![allow(dead_code)]

use limitform::baked::{BakedSolid, BakedSurface, Index, Stencils};
use limitform::*;
use limitform_generator::{EXACT_VALENCE, Progress};
use std::fmt::Debug;
use std::hash::Hash;

const LIMITS: ([usize; 4], u64, u64) = (
    [limits::ELEMENTS, limits::VALENCE, limits::LINK_CELLS, EXACT_VALENCE],
    limits::PREPARED_BYTES,
    limitform_io::MOST_BYTES,
);
const _: () = assert!(Scheme::CatmullClark as u8 == 0 && Scheme::Loop as u8 == 1 && Scheme::DooSabin as u8 == 2);
const PROGRESS: Progress<'_> = &|_| {};

fn traits() {
    fn shared<V: Clone + Debug + Send + Sync + Unpin + std::panic::UnwindSafe>() {}
    fn plain<V: Copy + Debug + PartialEq + Send + Sync>() {}
    fn key<V: Copy + Default + Ord + Hash>() {}
    shared::<(Mesh, SolidMesh, Tables, Topology<f32>, Surface<f64, 5>, Solid<f32, 4>, Tracer<f32>)>();
    shared::<(Locator<'static, f64, 3>, Tessellation<f32>, ClassUse)>();
    plain::<(Error, Boundary, Orientation, Path, Density, Quadrature, Ray<f32>, Hit<f32>, Closest<f32>, Wedge<f32>)>();
    plain::<(Location<f32>, Jet<f32, 2>, SecondJet<f32, 2>, MassProperties<f32>, Weight<f32>, Mass<f32>)>();
    plain::<(SolidLocation<f32>, SolidJet<f32, 2>, SolidSecondJet<f32, 2>, SolidWeight<f32>, Located<f32, 2>)>();
    key::<(Scheme, Rule)>();
}

fn generic<T: Real, S: Sample<T, 3> + Default, V: SolidSample<T, 3> + Default>(
    surface: &Surface<T, 3>,
    solid: &Solid<T, 3>,
) {
    let _: Result<(), Error> = surface.evaluate_batch(&[Location::default()], &mut [S::default()]);
    let _: Result<(), Error> = solid.evaluate_batch(&[SolidLocation::default()], &mut [V::default()]);
    let _: Result<T, Error> = surface.volume().map(|volume| volume * volume / volume - -volume + T::default());
}

fn fields(mesh: &Mesh, found: Orientation) -> (bool, bool) {
    (mesh.is_reversed(0), found.one_sided)
}

fn baked<'a, I: Index>(
    surface: BakedSurface<'a, f32, 3, I, 64, true, 0>,
    solid: BakedSolid<'a, f32, 3, I, 64, false>,
    stencils: &Stencils<'_, f32, I>,
    [first, second]: [&'a mut [[f32; 3]]; 2],
) -> Result<(), Error> {
    let (surface, at) = (surface.with_values(stencils, &[], first)?, Location::new(0, 0.0, 0.0));
    let _: (usize, usize, f32, MassProperties<f32>) =
        (surface.face_count(), surface.domain_count(0), surface.volume()?, surface.mass_properties()?);
    let _: ([f32; 3], [f32; 3], Jet<f32, 3>, SecondJet<f32, 3>) =
        (surface.position(at)?, surface.normal(at)?, surface.jet(at)?, surface.second_jet(at)?);

    let (solid, at) = (solid.with_values(stencils, &[], second)?, SolidLocation::new(0, [0.0; 3]));
    let _: (usize, [f32; 3], SolidJet<f32, 3>, SolidSecondJet<f32, 3>) =
        (solid.cell_count(), solid.value(at)?, solid.jet(at)?, solid.second_jet(at)?);
    Ok(())
}
