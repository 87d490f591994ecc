//! Points and measures of a surface, against OpenSubdiv. Errors are relative to the table-free path, which is plain
//! refinement.

use crate::peers::{Case, Peers};
use crate::{Figure, Report, Sides, best, error, on_one_and_two_threads};
use anyhow::{Context, Result};
use limitform::{Jet, Location, MassProperties, Mesh, Scheme, Surface, Tables, Topology};

const POINTS_PER_FACE: usize = 1024;
/// The levels that Far refines before it sums.
const SUMMED_LEVELS: u32 = 4;
/// The same for Butterfly, which Far lacks.
const BUTTERFLY_LEVELS: u32 = 6;

/// So many on each face in turn.
pub fn random_locations(case: &Case, per_face: usize) -> Result<Vec<Location<f64>>> {
    let topology = Topology::<f64>::new(&case.mesh, case.scheme)?;
    let mut random = fastrand::Rng::with_seed(1);
    let mut location = |face: usize| {
        let (u, v) = (random.f64(), random.f64());
        let (u, v) = if case.scheme.has_triangular_domains() && u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
        Location::in_corner(face as u32, random.u32(..topology.domain_count(face) as u32), u, v)
    };
    Ok((0..per_face * topology.face_count()).map(|point| location(point / per_face)).collect())
}

/// Some locations, with their positions by the table-free path.
pub struct Points {
    pub locations: Vec<Location<f64>>,
    expected: Vec<[f64; 3]>,
}

impl Points {
    pub fn new(case: &Case, locations: Vec<Location<f64>>) -> Result<Points> {
        let mut expected = vec![[0.0; 3]; locations.len()];
        case.table_free()?.evaluate_batch(&locations, &mut expected)?;
        Ok(Points { locations, expected })
    }

    pub fn error(&self, jets: &[Jet<f64, 3>]) -> f64 {
        error(jets.iter().flat_map(|jet| jet.position), self.expected.as_flattened())
    }

    /// Bfr's times for some work on them, and its error.
    pub fn by_peer(&self, peers: &Peers, work: &str, case: &Case) -> Result<(Vec<f64>, f64)> {
        let queries = self.locations.iter().flat_map(|at| [at.face.into(), at.corner.into(), at.u, at.v]).collect();
        let (times, results) = peers.run(work, case, queries)?;
        let positions = results.as_chunks::<9>().0.iter().flat_map(|&[x, y, z, ..]| [x, y, z]);
        Ok((times, error(positions, self.expected.as_flattened())))
    }
}

pub fn bfr_time_per_point(peers: &Peers, case: &Case) -> Result<f64> {
    let points = Points::new(case, random_locations(case, POINTS_PER_FACE)?)?;
    Ok(points.by_peer(peers, "prepared", case)?.0[1] / points.locations.len() as f64)
}

/// Both sides' batch on one case.
struct Batch {
    surface: Surface<f64, 3>,
    locations: Vec<Location<f64>>,
    jets: Vec<Jet<f64, 3>>,
    /// For each point.
    sides: Sides,
    peer_preparing: f64,
}

impl Batch {
    fn new(peers: &Peers, case: &Case) -> Result<Batch> {
        let surface = Surface::new(&case.mesh, case.scheme, &case.points)?;
        let points = Points::new(case, random_locations(case, POINTS_PER_FACE)?)?;
        let mut jets = vec![Jet::default(); points.locations.len()];
        let (times, peer_error) = points.by_peer(peers, "prepared", case)?;
        let (seconds, ()) = best(|| surface.evaluate_batch(&points.locations, &mut jets))?;
        let sides = Sides { ours: (seconds, points.error(&jets)), peer: (times[1], peer_error) }.per_item(jets.len());
        Ok(Batch { surface, locations: points.locations, jets, sides, peer_preparing: times[0] })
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
    let Batch { surface, locations, mut jets, sides: sides @ Sides { ours, peer }, peer_preparing } =
        Batch::new(peers, case)?;
    let (single, ()) = best(|| {
        locations.iter().zip(&mut jets).try_for_each(|(&location, jet)| surface.jet(location).map(|value| *jet = value))
    })?;
    report.faster("point_vs_bfr", Sides { ours: (single / locations.len() as f64, ours.1), peer });
    report.faster("batch_vs_bfr", sides);
    let (preparing, _) = best(|| Surface::new(&case.rebuilt()?, case.scheme, &case.points))?;
    report.faster("prepare_vs_bfr", Sides { ours: (preparing, ours.1), peer: (peer_preparing, peer.1) });
    let (shallow, deep) = (time_at_depth(case, &surface, 6)?, time_at_depth(case, &surface, 40)?);
    report.row("deep_over_shallow", [Figure::time("at 2^-40", deep), Figure::time("at 2^-6", shallow)]);
    for (name, variant) in [("loop_vs_bfr", triangulated(case)?), ("creased_vs_bfr", creased(case)?)] {
        report.faster(name, Batch::new(peers, &variant)?.sides);
    }
    let many: Vec<Location<f64>> = locations.iter().cycle().take(locations.len().max(1 << 20)).copied().collect();
    jets.resize(many.len(), Jet::default());
    report.row("two_threads", on_one_and_two_threads(|| surface.evaluate_parallel(&many, &mut jets))?);
    Ok(())
}

/// Far's sums over some levels of refinement, and what they should come to.
pub struct Summed<'a> {
    case: &'a Case,
    times: Vec<f64>,
    moments: Vec<f64>,
    expected: MassProperties<f64>,
}

impl<'a> Summed<'a> {
    pub fn new(peers: &Peers, case: &'a Case, levels: u32) -> Result<Self> {
        let (times, moments) = peers.run("measures", case, vec![levels.into()])?;
        let expected =
            Topology::with_tables(&case.mesh, case.scheme, &Tables::none())?.mass_properties(&case.points)?;
        Ok(Summed { case, times, moments, expected })
    }

    fn prepare(&self) -> Result<Topology<f64>, limitform::Error> {
        Topology::new(&self.case.rebuilt()?, self.case.scheme)
    }

    fn volume_sides(&self, (seconds, volume): (f64, f64), peer_seconds: f64) -> Sides {
        let [ours, peer] = [volume, self.moments[0]].map(|volume| error([volume], &[self.expected.volume]));
        Sides { ours: (seconds, ours), peer: (peer_seconds, peer) }
    }

    pub fn volume(&self) -> Result<Sides> {
        Ok(self.volume_sides(best(|| self.prepare()?.volume(&self.case.points))?, self.times[0]))
    }

    fn volume_again(&self) -> Result<Sides> {
        let topology = self.prepare()?;
        Ok(self.volume_sides(best(|| topology.volume(&self.case.points))?, self.times[2]))
    }

    /// Errors are on the diagonal of the inertia.
    pub fn mass(&self) -> Result<Sides> {
        let (seconds, found) = best(|| self.prepare()?.mass_properties(&self.case.points))?;
        let central = |i: usize| self.moments[4 + i % 3] - self.moments[1 + i % 3].powi(2) / self.moments[0];
        let diagonal = |body: &MassProperties<f64>| [0, 1, 2].map(|i| body.inertia[i][i]);
        let [ours, peer] = [diagonal(&found), [0, 1, 2].map(|i| central(i + 1) + central(i + 2))]
            .map(|found| error(found, &diagonal(&self.expected)));
        Ok(Sides { ours: (seconds, ours), peer: (self.times[1], peer) })
    }
}

/// Arrays to volume on the case in triangles, against our own refinement and a sum. Errors are against the table-free path,
/// whose form comes from an iteration of its own.
fn butterfly_volume(case: &Case) -> Result<Sides> {
    let case = Case { scheme: Scheme::Butterfly, ..triangulated(case)? };
    let expected = case.table_free()?.volume()?;
    let ours = best(|| Topology::new(&case.rebuilt()?, case.scheme)?.volume(&case.points))?;
    let summed = best(|| {
        let (mesh, points) = case.rebuilt()?.refine(case.scheme, BUTTERFLY_LEVELS, &case.points)?;
        let cone = |face: &[u32]| {
            let [a, b, c] = [0, 1, 2].map(|corner| points[face[corner] as usize]);
            (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum::<f64>()
        };
        Ok(mesh.faces().map(cone).sum::<f64>() / 6.0)
    })?;
    let [ours, peer] = [ours, summed].map(|(seconds, volume)| (seconds, error([volume], &[expected])));
    Ok(Sides { ours, peer })
}

pub fn measures(report: &mut Report, peers: &Peers, case: &Case) -> Result<()> {
    let summed = Summed::new(peers, case, SUMMED_LEVELS)?;
    report.faster("volume_vs_refine", summed.volume()?);
    report.faster("revolume_vs_refine", summed.volume_again()?);
    report.faster("mass_vs_refine", summed.mass()?);
    report.faster("butterfly_volume_vs_refine", butterfly_volume(case)?);
    Ok(())
}
