//! Squeezes a blob from above while its sides bulge just enough to hold its volume.
//!
//! Run it with `cargo run --release -p limitform --example squeeze`.

use limitform::{Error, Mesh, Scheme, Topology};

fn main() -> Result<(), Error> {
    let cube = Mesh::new(8, [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]])?;
    let corners: Vec<[f64; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect();
    let (mesh, mut points) = cube.refine(Scheme::CatmullClark, 2, &corners)?;
    let topology = Topology::new(&mesh, Scheme::CatmullClark)?;
    let volume = topology.volume(&points)?;

    // The press holds the top and the table holds the bottom. Only the waist is free.
    let waist: Vec<usize> = (0..points.len()).filter(|&vertex| (points[vertex][2] - 0.5).abs() < 0.3).collect();
    println!("step  height  width   change in volume");
    for step in 1..=10 {
        points.iter_mut().for_each(|point| point[2] *= 0.95);
        topology.reach_volume(&mut points, &waist, volume)?;
        let change = topology.volume(&points)? / volume - 1.0;
        let span = |axis: usize| {
            let (low, high) = points
                .iter()
                .fold((f64::MAX, f64::MIN), |(low, high), point| (low.min(point[axis]), high.max(point[axis])));
            high - low
        };
        println!("{step:4}  {:.4}  {:.4}  {change:.1e}", span(2), span(0));
        assert!(change.abs() < 1e-12);
    }
    Ok(())
}

#[test]
fn the_volume_holds() -> Result<(), Error> {
    main()
}
