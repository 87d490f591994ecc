//! Any faces and sharp features on a few vertices. Both paths must agree on whatever is accepted.
#![no_main]

use limitform::{Density, Location, Mesh, Scheme, Surface, Tables, Tessellation, Topology};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[choice, crease, corner], bytes)) = bytes[..bytes.len().min(64)].split_first_chunk() else { return };
    let scheme = Scheme::ALL[usize::from(choice) % Scheme::ALL.len()];
    let faces: Vec<Vec<u32>> = bytes
        .split_inclusive(|&byte| byte >= 128)
        .map(|face| face.iter().map(|&byte| u32::from(byte % 8)).collect())
        .collect();
    let Ok(mut mesh) = Mesh::new(8, &faces) else { return };
    let (points, sharpness): (Vec<[f64; 3]>, _) =
        ((0..8).map(|i| [i % 2, i * i % 5, i * 3 % 7].map(f64::from)).collect(), [0.0, 0.5, 1.5, 10.0]);
    for (face, side) in faces.iter().zip(0..4).filter(|(_, side)| crease >> (2 * side) & 3 != 0) {
        mesh.set_crease(face[0], face[1], sharpness[usize::from(crease >> (2 * side) & 3)]).unwrap();
    }
    mesh.set_corner(u32::from(corner % 8), sharpness[usize::from(corner >> 6)]).unwrap();
    mesh.orient(&points).unwrap();
    let prepare = |tables: Tables| Surface::from_topology(Topology::with_tables(&mesh, scheme, &tables)?, &points);
    let (Ok(surface), Ok(plain)) = (prepare(Tables::shipped()), prepare(Tables::none())) else { return };
    for location in (0..faces.len() as u32)
        .flat_map(|face| [[0.0, 0.0], [1e-3, 2e-3], [0.9, 0.05]].map(|[u, v]| Location::new(face, u, v)))
    {
        let [found, expected] = [&surface, &plain].map(|surface| surface.position(location).unwrap());
        assert!(
            (0..3).all(|i| (found[i] - expected[i]).abs() < 1e-12)
                && surface.normal(location).unwrap().iter().all(|x| x.is_finite())
        );
    }
    if let Ok(volume) = surface.volume() {
        // A shear keeps the volume and moves the origin of the cones, so this holds only if the surface closes.
        let sheared: Vec<[f64; 3]> = points.iter().map(|&[x, y, z]| [x + y, y + z, z]).collect();
        assert!((volume - plain.topology().volume(&sheared).unwrap()).abs() < 1e-11);
    }
    _ = mesh.refine(scheme, 2, &points);
    Tessellation::new(&mesh, scheme, &points, Density::Rate(2)).unwrap();
});
