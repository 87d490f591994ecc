//! The large meshes: read from a folder, or made like them from a small surface.

use crate::peers::Case;
use anyhow::{Result, bail};
use limitform::{Mesh, Scheme};
use limitform_io::Shape;
use std::collections::HashMap;
use std::f64::consts::TAU;
use std::path::Path;

pub const NAMES: [&str; 4] = ["cage", "bevelled", "scan", "crowd"];

/// The sharpnesses that modellers give to bevels, and the faces for each loop of them.
const BEVELS: [f64; 6] = [1.5, 2.0, 3.0, 4.0, 6.0, 10.0];
const FACES_PER_LOOP: usize = 90;

/// `FOLDER/NAME.obj` if it exists, or else a mesh of that kind made from `seed`.
pub fn load(folder: &Path, name: &str, seed: &Case) -> Result<Case> {
    let path = folder.join(name).with_extension("obj");
    let scheme = if name == "scan" { Scheme::Loop } else { Scheme::CatmullClark };
    if path.exists() {
        let model = limitform_io::read(&path)?;
        let Shape::Surface(mesh) = model.shape else { bail!("{} must be a surface", path.display()) };
        return Ok(Case { mesh, scheme, points: model.points });
    }

    eprintln!("there is no {}, so the benchmark makes its own", path.display());
    match name {
        "cage" => copies(seed, 20_000),
        "bevelled" => bevelled(copies(seed, 6_000)?),
        "scan" => scan(200, 100),
        _ => copies(seed, 250_000),
    }
}

/// About so many quads, as copies of a once-refined surface on a lattice.
fn copies(seed: &Case, faces: usize) -> Result<Case> {
    let smooth = Mesh::new(seed.points.len(), seed.mesh.faces())?;
    let (one, points) = smooth.refine(Scheme::CatmullClark, 1, &seed.points)?;
    let count = faces.div_ceil(one.faces().len());
    let side = (count as f64).cbrt().ceil() as usize;
    let spacing = 2.2 * points.as_flattened().iter().fold(0.0, |most: f64, x| most.max(x.abs()));

    let (mut all_faces, mut all_points) = (Vec::new(), Vec::new());
    for copy in 0..count {
        let first = all_points.len() as u32;
        let place = [copy % side, copy / side % side, copy / side / side];
        all_faces.extend(one.faces().map(|face| face.iter().map(|vertex| first + vertex).collect::<Vec<u32>>()));
        all_points.extend(points.iter().map(|point| [0, 1, 2].map(|i| point[i] + spacing * place[i] as f64)));
    }
    Ok(Case { mesh: Mesh::new(all_points.len(), all_faces)?, scheme: Scheme::CatmullClark, points: all_points })
}

/// Creases whole edge loops of a closed quad mesh. A loop ends where it closes, or at an extraordinary vertex.
fn bevelled(Case { mut mesh, scheme, points }: Case) -> Result<Case> {
    let quads: Vec<Vec<u32>> = mesh.faces().map(<[u32]>::to_vec).collect();
    let mut third = HashMap::new();
    let mut valences = vec![0; points.len()];
    for (quad, i) in quads.iter().flat_map(|quad| (0..4).map(move |i| (quad, i))) {
        third.insert([quad[i], quad[(i + 1) % 4]], quad[(i + 2) % 4]);
        valences[quad[i] as usize] += 1;
    }
    let straight_on = |[from, to]: [u32; 2]| Some([to, *third.get(&[*third.get(&[from, to])?, to])?]);

    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..quads.len() / FACES_PER_LOOP {
        let quad = &quads[random.usize(..quads.len())];
        let sharpness = BEVELS[random.usize(..BEVELS.len())];
        for start in [[quad[0], quad[1]], [quad[1], quad[0]]] {
            let next =
                |&edge: &[u32; 2]| straight_on(edge).filter(|&next| valences[next[0] as usize] == 4 && next != start);
            for [a, b] in std::iter::successors(Some(start), next) {
                mesh.set_crease(a, b, sharpness)?;
            }
        }
    }
    Ok(Case { mesh, scheme, points })
}

/// A rough torus whose cells are cut along either diagonal, which gives valences from 4 to 8.
fn scan(around: u32, across: u32) -> Result<Case> {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut triangles, mut points) = (Vec::new(), Vec::new());
    for (i, j) in (0..around).flat_map(|i| (0..across).map(move |j| (i, j))) {
        let mut angle = |step: u32, steps: u32| TAU * (f64::from(step) + 0.4 * random.f64()) / f64::from(steps);
        let [long, short] = [angle(i, around), angle(j, across)];
        let tube = 0.4 + 0.05 * (5.0 * long).cos() * (4.0 * short).sin();
        let radius = 1.0 + tube * short.cos();
        points.push([radius * long.cos(), radius * long.sin(), tube * short.sin()]);

        let mut cell = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[di, dj]| (i + di) % around * across + (j + dj) % across);
        cell.rotate_left(random.usize(..2));
        triangles.extend([[cell[0], cell[1], cell[2]], [cell[0], cell[2], cell[3]]]);
    }
    Ok(Case { mesh: Mesh::new(points.len(), triangles)?, scheme: Scheme::Loop, points })
}
