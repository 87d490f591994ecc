//! Solves a Poisson problem on a solid with an extraordinary edge, using the subdivision basis as finite elements.
//!
//! The problem is `-Δu = f` with Dirichlet data, for the known solution `u = sin x · cos y · exp(z / 2)`. Only boundary
//! control points act on the boundary, so those are fitted to the data and the rest are solved for.
//!
//! Run it with `cargo run --release -p limitform-fit --example poisson`.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Col, Side};
use limitform::{Error, Quadrature, Rule, Scheme, Solid, SolidMesh, Surface};
use std::collections::BTreeMap;

type Point = [f64; 3];
/// A sparse symmetric matrix by rows, and the right-hand side.
type System = (Vec<BTreeMap<usize, f64>>, Vec<f64>);

fn solution([x, y, z]: Point) -> f64 {
    x.sin() * y.cos() * (z / 2.0).exp()
}

fn source(point: Point) -> f64 {
    1.75 * solution(point)
}

/// Three hexahedra round an edge, with the rims of both ends sharp.
fn column() -> Result<(SolidMesh, Vec<Point>), Error> {
    let rim = |k: u32, z: f64| {
        let (sin, cos) = (f64::from(k) * std::f64::consts::FRAC_PI_3).sin_cos();
        [cos, sin, z]
    };
    let points: Vec<Point> = [0.0, 1.0]
        .into_iter()
        .flat_map(|z| [[0.0, 0.0, z]].into_iter().chain((0..6).map(move |k| rim(k, z))))
        .collect();
    let quad = |k: u32, first: u32| [0, 1 + 2 * k, 2 + 2 * k, 1 + (2 * k + 2) % 6].map(|i| first + i);
    let mut mesh = SolidMesh::new(points.len(), (0..3).map(|k| [quad(k, 0), quad(k, 7)].concat()))?;
    for (first, k) in [1, 8].into_iter().flat_map(|first| (0..6).map(move |k| (first, k))) {
        mesh.set_crease(first + k, first + (k + 1) % 6)?;
    }
    Ok((mesh, points))
}

/// Solves for the unknowns that are `free`, by a sparse Cholesky factorisation. The others keep their values.
fn solve((matrix, right): &System, free: &[bool], u: &mut [f64]) {
    let mut entries = Vec::new();
    let mut known = Col::from_fn(u.len(), |i| if free[i] { right[i] } else { u[i] });
    for (i, row) in matrix.iter().enumerate() {
        if !free[i] {
            entries.push(Triplet::new(i, i, 1.0));
            continue;
        }
        for (&j, &entry) in row {
            if free[j] { entries.push(Triplet::new(i, j, entry)) } else { known[i] -= entry * u[j] }
        }
    }
    let matrix = SparseColMat::try_new_from_triplets(u.len(), u.len(), &entries).expect("the entries are in range");
    let solution = matrix.sp_cholesky(Side::Lower).expect("the matrix is positive definite").solve(&known);
    u.iter_mut().zip(solution.iter()).for_each(|(value, solved)| *value = *solved);
}

/// The least-squares fit of the boundary's control values to the data.
fn boundary_fit(mesh: &SolidMesh, points: &[Point]) -> Result<System, Error> {
    let surface = Surface::new(&mesh.boundary(points)?, Scheme::CatmullClark, points)?;
    let (mut matrix, mut right): System = (vec![BTreeMap::new(); points.len()], vec![0.0; points.len()]);
    for (face, i) in (0..surface.topology().face_count() as u32).flat_map(|face| (0..16).map(move |i| (face, i))) {
        let location = limitform::Location::new(face, f64::from(i % 4) / 3.0, f64::from(i / 4) / 3.0);
        let (weights, data) = (surface.topology().weights(location)?, solution(surface.position(location)?));
        for a in &weights {
            right[a.vertex] += a.value * data;
            weights.iter().for_each(|b| *matrix[a.vertex].entry(b.vertex).or_default() += a.value * b.value);
        }
    }
    Ok((matrix, right))
}

/// The stiffness matrix and the load.
fn assemble(solid: &Solid<f64, 3>, vertices: usize) -> Result<System, Error> {
    let (mut matrix, mut load): System = (vec![BTreeMap::new(); vertices], vec![0.0; vertices]);
    let cross = |a: Point, b: Point| [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i]);
    for cell in 0..solid.cell_count() {
        // Quadrature points with the same control points share one dense element matrix.
        let mut elements = BTreeMap::<Vec<usize>, Vec<f64>>::new();
        for (location, weight) in solid.quadrature_points(cell, Quadrature::new(4, 0)?)? {
            let (jet, basis) = (solid.jet(location)?, solid.weights(location)?);
            // The rows of the Jacobian's inverse, times its determinant.
            let rows = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| cross(jet.first[i], jet.first[j]));
            let gradients: Vec<Point> = basis
                .iter()
                .map(|b| [0, 1, 2].map(|axis| (0..3).map(|k| b.gradient[k] * rows[k][axis]).sum()))
                .collect();
            let element = elements
                .entry(basis.iter().map(|b| b.vertex).collect())
                .or_insert_with(|| vec![0.0; basis.len().pow(2)]);
            for ((b, g), row) in basis.iter().zip(&gradients).zip(element.chunks_mut(basis.len())) {
                load[b.vertex] += weight * jet.determinant() * b.value * source(jet.value);
                let g = g.map(|x| x * weight / jet.determinant());
                row.iter_mut().zip(&gradients).for_each(|(entry, h)| *entry += g[0] * h[0] + g[1] * h[1] + g[2] * h[2]);
            }
        }
        for (vertices, element) in elements {
            element.iter().enumerate().for_each(|(i, entry)| {
                *matrix[vertices[i / vertices.len()]].entry(vertices[i % vertices.len()]).or_default() += entry
            });
        }
    }
    Ok((matrix, load))
}

/// The L² error of the solution on one mesh.
fn error(mesh: &SolidMesh, points: &[Point]) -> Result<f64, Error> {
    let (fit, mut u) = (boundary_fit(mesh, points)?, vec![0.0; points.len()]);
    let on_boundary: Vec<bool> =
        fit.0.iter().enumerate().map(|(i, row)| row.get(&i).is_some_and(|&own| own > 0.0)).collect();
    solve(&fit, &on_boundary, &mut u);
    let inside: Vec<bool> = on_boundary.iter().map(|on_boundary| !on_boundary).collect();
    solve(&assemble(&Solid::new(mesh, Rule::Layered, points)?, points.len())?, &inside, &mut u);
    let values: Vec<[f64; 4]> = points.iter().zip(u).map(|(&[x, y, z], u)| [x, y, z, u]).collect();
    let [square] = Solid::new(mesh, Rule::Layered, &values)?
        .integrate(Quadrature::new(4, 1)?, |[x, y, z, u]| [(u - solution([x, y, z])).powi(2)])?;
    Ok(square.sqrt())
}

fn main() -> Result<(), Error> {
    let ((coarse, corners), mut previous) = (column()?, f64::INFINITY);
    println!("cells  L2 error");
    for levels in 1..=3 {
        let (mesh, points) = coarse.refine(Rule::Layered, levels, &corners)?;
        let error = error(&mesh, &points)?;
        println!("{:5}  {error:.2e}", mesh.cells().len());
        assert!(error < previous / 4.0);
        previous = error;
    }
    Ok(())
}

#[test]
fn the_error_falls_under_refinement() -> Result<(), Error> {
    main()
}
