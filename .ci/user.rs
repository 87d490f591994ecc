//! A user's program, which `.ci/user-builds` compiles without optimisation. Stack frames are then many times larger.

use limitform::*;

/// The limit of the unit cube has this volume.
const VOLUME: f64 = 0.3275523790874;

fn main() -> Result<(), Error> {
    let points: Vec<[f64; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect();
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let (mesh, scheme) = (Mesh::new(8, faces)?, Scheme::CatmullClark);
    let (surface, at) = (Surface::new(&mesh, scheme, &points)?, Location::new(0, 0.25, 0.5));
    let mut jets = [Jet::default(); 100];
    surface.evaluate_batch(&[at; 100], &mut jets)?;
    assert_eq!(jets[99], surface.jet(at)?);
    for volume in [surface.volume()?, surface.mass_properties()?.volume, surface.moments(4)?.get([0; 3]).unwrap()] {
        assert!((volume - VOLUME).abs() < 1e-13);
    }

    #[cfg(feature = "everything")]
    {
        let tracer = Tracer::new(&mesh, scheme, &points)?;
        assert!(tracer.closest(jets[0].position)?.distance < 1e-12);
        assert_eq!(tracer.all_hits(Ray::new([0.4, 0.5, -1.0], [0.0, 0.0, 1.0]))?.len(), 2);
        assert_eq!(Tessellation::new(&mesh, scheme, &points, Density::Rate(4))?.triangles.len(), 6 * 4 * 4 * 2);
        assert!(Splines::new(&mesh, scheme, &points, 1e-3)?.deviation <= 1e-3);

        let solid = Solid::new(&SolidMesh::new(8, [[0, 1, 3, 2, 4, 5, 7, 6]])?, Rule::Layered, &points)?;
        let mut values = [[0.0; 3]; 9];
        solid.evaluate_batch(&[SolidLocation::new(0, [0.3, 0.4, 0.6]); 9], &mut values)?;
        let located = Locator::new(&solid)?.locate(values[8])?.unwrap();
        assert!((located.location.at[1] - 0.4).abs() < 1e-9);
    }
    Ok(())
}
