//! Points and measures of a surface, against OpenSubdiv. Errors are relative to the table-free path, which is plain
//! refinement.

use crate::peers::{Case, Peers};
use crate::{Figure, Report, best, error};
use anyhow::{Context, Result};
use limitform::{Jet, Location, Mesh, Scheme, Surface, Tables, Topology};

fn random_locations(topology: &Topology<f64>) -> Vec<Location<f64>> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut location = |face: usize| {
        let (u, v) = (random.f64(), random.f64());
        let (u, v) =
            if topology.scheme().has_triangular_domains() && u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
        Location::in_corner(face as u32, random.u32(..topology.domain_count(face) as u32), u, v)
    };
    (0..1024 * topology.face_count()).map(|point| location(point / 1024)).collect()
}

fn run_bfr(peers: &Peers, case: &Case, locations: &[Location<f64>]) -> Result<(Vec<f64>, Vec<f64>)> {
    peers.run("bfr", case, locations.iter().flat_map(|at| [at.face.into(), at.corner.into(), at.u, at.v]).collect())
}

pub fn bfr_time_per_point(peers: &Peers, case: &Case) -> Result<f64> {
    let locations = random_locations(&Topology::new(&case.mesh, case.scheme)?);
    Ok(run_bfr(peers, case, &locations)?.0[1] / locations.len() as f64)
}

/// Both sides' batch on one case.
struct Batch {
    surface: Surface<f64, 3>,
    locations: Vec<Location<f64>>,
    jets: Vec<Jet<f64, 3>>,
    /// The time per point and the error in position.
    ours: (f64, f64),
    peer: (f64, f64),
    peer_preparing: f64,
}

impl Batch {
    fn new(peers: &Peers, case: &Case) -> Result<Batch> {
        let surface = Surface::new(&case.mesh, case.scheme, &case.points)?;
        let (locations, plain) =
            (random_locations(surface.topology()), Topology::with_tables(&case.mesh, case.scheme, &Tables::none())?);
        let (count, mut jets, mut expected) =
            (locations.len() as f64, vec![Jet::default(); locations.len()], vec![[0.0; 3]; locations.len()]);
        Surface::from_topology(plain, &case.points)?.evaluate_batch(&locations, &mut expected)?;
        let (times, results) = run_bfr(peers, case, &locations)?;
        let (seconds, ()) = best(|| surface.evaluate_batch(&locations, &mut jets))?;
        let ours = (seconds / count, error(jets.iter().flat_map(|jet| jet.position), expected.as_flattened()));
        let peer =
            (times[1] / count, error(results.chunks(9).flat_map(|jet| jet[..3].to_vec()), expected.as_flattened()));
        Ok(Batch { surface, locations, jets, ours, peer, peer_preparing: times[0] })
    }
}

/// Every face as a fan of triangles.
fn triangulated(case: &Case) -> Result<Case> {
    let triangles = case.mesh.faces().flat_map(|face| face[1..].windows(2).map(|pair| [face[0], pair[0], pair[1]]));
    let mut mesh = Mesh::new(case.points.len(), triangles)?;
    mesh.orient(&case.points)?;
    Ok(Case { mesh, scheme: Scheme::Loop, points: case.points.clone() })
}

/// A seeded eighth of the edges creased: half of them infinitely, and half with a sharpness of up to 3.
fn creased(case: &Case) -> Result<Case> {
    let (mut mesh, mut random) = (case.mesh.clone(), fastrand::Rng::with_seed(2));
    for (a, b) in case.mesh.faces().flat_map(|face| (0..face.len()).map(|i| (face[i], face[(i + 1) % face.len()]))) {
        if a < b && random.u8(..8) == 0 {
            mesh.set_crease(a, b, if random.bool() { 10.0 } else { f64::from(random.u8(1..=12)) / 4.0 })?;
        }
    }
    Ok(Case { mesh, scheme: case.scheme, points: case.points.clone() })
}

/// Our time per point at a distance of `2^-depth` from extraordinary vertices.
fn time_at_depth(case: &Case, surface: &Surface<f64, 3>, depth: i32) -> Result<f64> {
    let (mut valences, mut random) = (vec![0; case.points.len()], fastrand::Rng::with_seed(3));
    case.mesh.faces().flatten().for_each(|&vertex| valences[vertex as usize] += 1);
    let faces: Vec<u32> = (0..)
        .zip(case.mesh.faces())
        .filter(|(_, face)| valences[face[0] as usize] != 4)
        .map(|(index, _)| index)
        .collect();
    let mut near = || (1.0 + random.f64()) * 2f64.powi(-depth - 1);
    let locations: Vec<Location<f64>> =
        faces.iter().cycle().take(10_000).map(|&face| Location::new(face, near(), near())).collect();
    locations.first().context("no face starts at an extraordinary vertex")?;
    let (seconds, ()) = best(|| {
        locations.iter().try_for_each(|&location| surface.jet(location).map(|jet| _ = std::hint::black_box(jet)))
    })?;
    Ok(seconds / locations.len() as f64)
}

pub fn points(report: &mut Report, peers: &Peers, case: &Case) -> Result<()> {
    let Batch { surface, locations, mut jets, ours, peer, peer_preparing } = Batch::new(peers, case)?;
    let (single, ()) = best(|| {
        locations.iter().zip(&mut jets).try_for_each(|(&location, jet)| surface.jet(location).map(|value| *jet = value))
    })?;
    report.faster("point_vs_bfr", (single / locations.len() as f64, ours.1), peer);
    report.faster("batch_vs_bfr", ours, peer);
    let (preparing, _) = best(|| Surface::new(&case.rebuilt()?, case.scheme, &case.points))?;
    report.faster("prepare_vs_bfr", (preparing, ours.1), (peer_preparing, peer.1));
    let (shallow, deep) = (time_at_depth(case, &surface, 6)?, time_at_depth(case, &surface, 40)?);
    report.row("deep_over_shallow", [Figure::time("at 2^-40", deep), Figure::time("at 2^-6", shallow)]);
    for (name, variant) in [("loop_vs_bfr", triangulated(case)?), ("creased_vs_bfr", creased(case)?)] {
        let batch = Batch::new(peers, &variant)?;
        report.faster(name, batch.ours, batch.peer);
    }
    let many: Vec<Location<f64>> = locations.iter().cycle().take(locations.len().max(1 << 20)).copied().collect();
    jets.resize(many.len(), Jet::default());
    let mut on = |threads: usize| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?
            .install(|| best(|| surface.evaluate_parallel(&many, &mut jets)))
    };
    let (one, two) = (on(1)?.0, on(2)?.0);
    report.row("two_threads", [Figure::time("one thread", one), Figure::time("two", two)]);
    Ok(())
}

pub fn measures(report: &mut Report, peers: &Peers, case: &Case) -> Result<()> {
    let (times, moments) = peers.run("refine", case, Vec::new())?;
    let expected = Topology::with_tables(&case.mesh, case.scheme, &Tables::none())?.mass_properties(&case.points)?;
    let volume_error = |volume: f64| error([volume], &[expected.volume]);
    let (seconds, volume) = best(|| Topology::new(&case.rebuilt()?, case.scheme)?.volume(&case.points))?;
    report.faster("volume_vs_refine", (seconds, volume_error(volume)), (times[0], volume_error(moments[0])));
    let topology = Topology::new(&case.mesh, case.scheme)?;
    let (seconds, volume) = best(|| topology.volume(&case.points))?;
    report.faster("revolume_vs_refine", (seconds, volume_error(volume)), (times[2], volume_error(moments[0])));
    let (seconds, found) = best(|| Topology::new(&case.rebuilt()?, case.scheme)?.mass_properties(&case.points))?;
    let central = |i: usize| moments[4 + i % 3] - moments[1 + i % 3].powi(2) / moments[0];
    let diagonal_error = |diagonal: [f64; 3]| error(diagonal, &[0, 1, 2].map(|i| expected.inertia[i][i]));
    let errors = [[0, 1, 2].map(|i| found.inertia[i][i]), [0, 1, 2].map(|i| central(i + 1) + central(i + 2))]
        .map(diagonal_error);
    report.faster("mass_vs_refine", (seconds, errors[0]), (times[1], errors[1]));
    Ok(())
}
