//! What the releases made public and their own programs do not name, with the types that they had.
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

fn traits_of_the_second_release() {
    fn shared<V: Clone + Debug + Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    fn plain<V: Copy + Debug + PartialEq + Send + Sync>() {}
    shared::<(Topology<f64>, Surface<f32, 1>, Solid<f64, 9>, Tracer<f64>, WeightMatrix<f32>, Splines, Part)>();
    plain::<(Curvature<f32>, PrincipalAxes<f32>, Moments<f32>, Measures<f32>, ChannelRule, Creasing)>();
}

/// Every call takes any precision and any number of channels, with no bound but `Real`.
fn generic_calls<T: Real, const N: usize>(mesh: &Mesh, cells: &SolidMesh, values: &[[T; N]]) -> Result<(), Error> {
    fn shared<V: Clone + Debug + Send + Sync>(value: &V) -> V {
        value.clone()
    }
    let (at, zero, points) = (Location::<T>::default(), T::default(), &mut [[T::default(); 3]]);

    let topology: Topology<T> = Topology::with_tables(mesh, Scheme::Loop, &Tables::none())?;
    let _: (T, T, Moments<T>) = (topology.volume(points)?, topology.area(points, zero)?, topology.moments(points, 3)?);
    let _: (Measures<T>, Vec<Measures<T>>) =
        (topology.measure(points, zero)?, topology.measure_parts(points, &[], zero)?);
    let _: (Vec<[T; 3]>, Vec<Weight<T>>) = (topology.volume_gradient(points)?, topology.weights(at)?);
    let _: Location<T> = topology.vertex_location(0)?;
    topology.reach_volume(points, &[0], zero)?;
    let mut matrix: WeightMatrix<T> = WeightMatrix::default();
    topology.weight_matrix(&[at], &mut matrix)?;
    matrix.apply(values, &mut [Jet::default()])?;
    let _: [&[T]; 3] = [matrix.values(), matrix.du(), matrix.dv()];

    let mut surface: Surface<T, N> = shared(&Surface::from_topology(shared(&topology), values)?);
    surface.set_values(values)?;
    surface.evaluate_parallel(&[at], &mut [SecondJet::default()])?;
    let _: &Topology<T> = surface.topology();
    let body = Surface::from_topology(topology, points)?;
    let _: (Curvature<T>, T, [T; 3]) = (body.curvature(at)?, body.patch_volume(at)?, body.normal(at)?);
    let _: (Mesh, Vec<[T; N]>) = mesh.refine(Scheme::Loop, 1, values)?;

    let solid: Solid<T, N> = shared(&Solid::new(cells, Rule::Layered, values)?);
    let rule = Quadrature::new(2, 0)?;
    solid.sample_grid(0, 0, [&[zero]; 3], &mut [SolidJet::default()])?;
    let _: ([T; N], Mass<T>) = (solid.integrate(rule, |value| value)?, solid.mass(0, rule)?);
    let _: Vec<(SolidLocation<T>, T)> = solid.quadrature_points(0, rule)?;
    let _: Vec<SolidWeight<T>> = solid.weights(SolidLocation::default())?;
    let _: Option<Located<T, N>> = Locator::new(&solid)?.locate([zero; 3])?;
    let _: (SolidMesh, Vec<[T; N]>) = cells.refine(Rule::Layered, 1, values)?;

    let prepared = Topology::<f64>::new(mesh, Scheme::Loop)?;
    let _: Tracer<T> = Tracer::from_topology(prepared.clone(), points)?;
    let _: Tessellation<T> = Tessellation::from_topology(mesh, prepared, points, Density::Rate(1))?;
    Ok(())
}
