//! Any cells and sharp features on a few vertices. Both paths must agree on whatever is accepted.
#![no_main]

use limitform::{Rule, Scheme, Solid, SolidLocation, SolidMesh, Tables, Topology};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[choice, corner], bytes)) = bytes[..bytes.len().min(48)].split_first_chunk() else { return };
    let rule = [Rule::Layered, Rule::JoyMacCracken][usize::from(choice % 2)];
    let cells: Vec<Vec<u32>> = bytes
        .split_inclusive(|&byte| byte >= 128)
        .map(|cell| cell.iter().map(|&byte| u32::from(byte % 16)).collect())
        .collect();
    let Ok(mut mesh) = SolidMesh::new(16, &cells) else { return };
    let points: Vec<[f64; 3]> = (0..16).map(|i| [i % 3, i * i % 5, i * 3 % 7].map(f64::from)).collect();
    cells
        .iter()
        .zip(1..8)
        .filter(|(_, bit)| choice >> bit & 1 == 1)
        .for_each(|(cell, _)| mesh.set_crease(cell[0], cell[1]).unwrap());
    mesh.set_corner(u32::from(corner % 16)).unwrap();
    let [Ok(solid), Ok(plain)] =
        [Tables::shipped(), Tables::none()].map(|tables| Solid::with_tables(&mesh, rule, &tables, &points))
    else {
        return;
    };
    for location in (0..cells.len() as u32)
        .flat_map(|cell| [[0.0; 3], [1e-3, 0.2, 2e-3], [0.99, 0.9, 0.01]].map(|at| SolidLocation::new(cell, at)))
    {
        let [found, expected] = [&solid, &plain].map(|solid| solid.value(location).unwrap());
        assert!((0..3).all(|i| (found[i] - expected[i]).abs() < 1e-11));
    }
    if let Ok(boundary) = mesh.boundary(&points) {
        Topology::<f64>::new(&boundary, Scheme::CatmullClark).unwrap();
    }
    mesh.refine(rule, 1, &points).unwrap();
});
