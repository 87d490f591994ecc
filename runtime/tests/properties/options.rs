//! OpenSubdiv's options. Random shapes bring Chaikin creasing, the smooth triangle rule and the bilinear scheme to the
//! other properties too.

use crate::shapes::*;
use fastrand::Rng;
use limitform::{Boundary, ChannelRule, Density, Error, Location, Mesh, Ray, Scheme, Surface, Tessellation, Tracer};

const CHANNEL_RULES: [ChannelRule; 6] = [
    ChannelRule::None,
    ChannelRule::CornersOnly,
    ChannelRule::CornersPlus1,
    ChannelRule::CornersPlus2,
    ChannelRule::Boundaries,
    ChannelRule::All,
];

fn area(mesh: &Mesh, scheme: Scheme, points: &[Point]) -> f64 {
    Surface::new(mesh, scheme, points).unwrap().area(1e-10).unwrap()
}

/// A bumpy square of `n` by `n` quads.
fn sheet(n: u32) -> Shape {
    let points =
        (0..(n + 1) * (n + 1)).map(|i| [f64::from(i % (n + 1)), f64::from(i / (n + 1)), f64::from(i * i % 7) / 9.0]);
    let faces = (0..n * n).map(|face| face + face / n).map(|i| [i, i + 1, i + n + 2, i + n + 1]);
    Shape::new(Scheme::CatmullClark, points.collect(), faces)
}

#[test]
fn chaikin_creases_and_smooth_triangles_match_plain_refinement_and_differ_from_the_defaults() {
    for (scheme, seed) in [Scheme::CatmullClark, Scheme::Loop]
        .into_iter()
        .flat_map(|scheme| (0..seeds(4)).map(move |seed| (scheme, seed)))
    {
        let random = &mut Rng::with_seed(seed);
        let mut plain = Shape::bipyramid(scheme, random.u32(3..7));
        plain.creases =
            plain.edges().into_iter().map(|edge| (edge, [0.0, 0.2, 0.9, 1.1, 2.0, 3.5][random.usize(..6)])).collect();
        for shape in [Shape { chaikin: true, ..plain.clone() }, Shape { smooth_triangles: true, ..plain.clone() }] {
            let (surface, default) = (shape.surface(), plain.surface());
            let mut change = 0.0f64;
            for location in [1, 1, 1, 2, 4].map(|depth| shape.location(random, depth)) {
                let position = surface.position(location).unwrap();
                assert_near(&position, &shape.refined_position(location), 1e-14, (scheme, seed, location));
                change = change.max(norm(sub(position, default.position(location).unwrap())));
            }
            assert_eq!(change > 1e-6, shape.chaikin || scheme == Scheme::CatmullClark, "{scheme:?}, seed {seed}");
        }
    }
}

#[test]
fn bilinear_is_the_cage_whatever_its_sharpness() {
    let mut shape = Shape { creases: vec![([0, 1], 9.5)], ..Shape::cube(Scheme::Bilinear) };
    shape.points[7] = [1.0, 1.0, 2.0];
    let surface = shape.surface();
    // The top is z = 1 + x y.
    assert_near(&surface.position(Location::new(1, 0.3, 0.6)).unwrap(), &[0.3, 0.6, 1.18], 1e-15, ());
    assert_near(&[surface.volume().unwrap()], &[1.25], 1e-15, ());
    assert_near(&surface.mass_properties().unwrap().centroid[..1], &[(0.5 + 1.0 / 6.0) / 1.25], 1e-15, ());
    let gaussian = surface.curvature(Location::new(1, 0.3, 0.6)).unwrap().gaussian;
    assert_near(&[gaussian], &[-1.0 / (1.0f64 + 0.09 + 0.36).powi(2)], 1e-15, ());
    assert_eq!(surface.topology().classes().iter().map(|class| class.patches).sum::<usize>(), 6);
}

#[test]
fn holes_still_evaluate_and_are_nowhere_else() {
    for_random_shapes(3, |shape, random| {
        let is_hole: Vec<bool> = (0..shape.faces.len()).map(|face| face == 0 || face > 1 && random.bool()).collect();
        let [mesh, rest] = [true, false].map(|holes| {
            let mut mesh = shape.mesh();
            (0..).zip(&is_hole).filter(|face| *face.1 == holes).for_each(|(face, _)| mesh.set_hole(face).unwrap());
            mesh
        });
        let (holed, whole) = (Surface::new(&mesh, shape.scheme, &shape.points).unwrap(), shape.surface());
        let areas = [&mesh, &rest].map(|mesh| area(mesh, shape.scheme, &shape.points));
        assert_close(&[areas[0] + areas[1]], &[whole.area(1e-10).unwrap()], 1e-9, areas);
        assert!(matches!(holed.volume(), Err(Error::Open { .. })) && !mesh.is_closed());
        assert!(mesh.parts().iter().flat_map(|part| &part.faces).all(|&face| !is_hole[face as usize]));

        let tracer = Tracer::new(&mesh, shape.scheme, &shape.points).unwrap();
        for face in 0..shape.faces.len() {
            let location = shape.at_corner(face, 0, [0.3, 0.2]);
            let (on, normal) = (holed.position(location).unwrap(), holed.normal(location).unwrap());
            assert_near(&on, &whole.position(location).unwrap(), 1e-14, location);
            let hit = tracer.nearest_hit(Ray::new(on, normal).within(-1e-6, 1e-6)).unwrap();
            let closest = tracer.closest(on).unwrap();
            assert_eq!([hit.is_none(), closest.distance > 1e-9], [is_hole[face]; 2], "{location:?}");
            assert!(!is_hole[closest.location.face as usize]);
        }

        for density in [Density::Rate(2), Density::Tolerance(0.05)] {
            let wedges = Tessellation::new(&mesh, shape.scheme, &shape.points, density).unwrap().wedges;
            assert!(
                (0..).zip(&is_hole).all(|(face, &hole)| hole != wedges.iter().any(|wedge| wedge.location.face == face))
            );
        }
        let (fine, points) = mesh.refine(shape.scheme, 2, &shape.points).unwrap();
        match mesh.changed_by_refining(shape.scheme).unwrap() {
            None => assert_close(&[area(&fine, shape.scheme, &points)], &areas[..1], shape.measure_tolerance(1e-9), ()),
            Some(_) => assert!(shape.scheme == Scheme::DooSabin && !fine.is_closed()),
        }
    });
}

#[test]
fn a_body_keeps_its_volume_beside_a_sheet_of_holes() {
    let cube = Shape::cube(Scheme::CatmullClark);
    let points = [cube.points.clone(), vec![[5.0, 0.0, 0.0], [6.0, 0.0, 0.0], [5.0, 1.0, 1.0]]].concat();
    let mut mesh = Mesh::with_gaps(11, [vec![vec![], vec![8, 9, 10]], cube.faces.clone()].concat()).unwrap();
    mesh.set_hole(1).unwrap();
    for mesh in [mesh.without_gaps(), mesh.weld(&points, 0.0).unwrap().mesh, mesh.clone()] {
        let volume = Surface::new(&mesh, cube.scheme, &points).unwrap().volume().unwrap();
        assert_close(&[volume], &[cube.surface().volume().unwrap()], 1e-13, ());
    }

    (2..8).for_each(|face| mesh.set_hole(face).unwrap());
    assert_eq!(Surface::new(&mesh, cube.scheme, &points).unwrap_err(), Error::OnlyHoles);
    assert_eq!(mesh.set_hole(8), Err(Error::NoSuchElement { element: "face", index: 8, count: 8 }));
}

#[test]
fn boundary_none_hides_the_faces_at_edges_that_were_not_sharpened() {
    let visible = |mesh: &Mesh, scheme: Scheme| {
        let topology = limitform::Topology::<f64>::new(mesh, scheme).unwrap();
        (0..16).filter(|&face| !topology.is_hole(face)).collect::<Vec<usize>>()
    };
    let shape = sheet(4);
    let mut mesh = shape.mesh();
    mesh.set_boundary(Boundary::HideFaces);
    assert_eq!(visible(&mesh, shape.scheme), [5, 6, 9, 10]);
    assert_eq!(visible(&mesh, Scheme::Bilinear).len(), 16);
    (0..3).for_each(|vertex| mesh.set_crease(vertex, vertex + 1, 10.0).unwrap());
    assert_eq!(visible(&mesh, shape.scheme), [1, 5, 6, 9, 10]);

    let (fine, points) = mesh.refine(shape.scheme, 2, &shape.points).unwrap();
    assert_eq!(fine.boundary(), Boundary::HideFaces);
    assert_close(&[area(&fine, shape.scheme, &points)], &[area(&mesh, shape.scheme, &shape.points)], 1e-9, ());
}

/// A channel in which each island of faces has values of its own, near the shape's first two coordinates.
fn seamed(shape: &Shape, mesh: &Mesh, island: impl Fn(usize) -> u32) -> (Mesh, Vec<[f64; 2]>) {
    let count = shape.points.len() as u32;
    let faces = shape
        .faces
        .iter()
        .enumerate()
        .map(|(face, corners)| corners.iter().map(|vertex| vertex + count * island(face)).collect::<Vec<_>>());
    let random = &mut Rng::with_seed(7);
    let values: Vec<[f64; 2]> =
        (0..4).flat_map(|_| &shape.points).map(|&[x, y, _]| [x + 0.3 * random.f64(), y + 0.3 * random.f64()]).collect();
    (mesh.channel(values.len(), faces).unwrap(), values)
}

#[test]
fn each_channel_rule_pins_the_values_that_it_names() {
    // Islands on a sheet of 6 by 6: one face inside, the two halves of the top row, and the rest with a slit.
    let shape = sheet(6);
    let island = |face: usize| match face {
        7 => 1,
        30..33 => 2,
        33.. => 3,
        _ => 0,
    };
    // A face, its corner, and the first rule that pins the value there.
    let cases = [
        (0, 0, ChannelRule::CornersOnly),
        (7, 0, ChannelRule::CornersOnly),
        (26, 2, ChannelRule::CornersPlus1),
        (0, 2, ChannelRule::CornersPlus2),
        (24, 2, ChannelRule::Boundaries),
        (2, 0, ChannelRule::Boundaries),
        (16, 0, ChannelRule::All),
    ];
    for rule in CHANNEL_RULES {
        let mut mesh = shape.mesh();
        mesh.set_boundary(Boundary::RoundCorners);
        mesh.set_channel_rule(Some(rule));
        let (channel, values) = seamed(&shape, &mesh, island);
        let texture = Surface::new(&channel, shape.scheme, &values).unwrap();
        for (face, corner, first) in cases {
            let [s, t] = texture.position(shape.at_corner(face, corner, [0.0; 2])).unwrap();
            let [own_s, own_t] = values[channel.faces().nth(face).unwrap()[corner] as usize];
            assert_eq!((s - own_s).hypot(t - own_t) < 1e-14, rule >= first, "{rule:?} at face {face}, corner {corner}");
        }
    }
}

#[test]
fn channels_keep_their_limit_through_refinement_under_every_rule() {
    for_random_shapes(3, |shape, random| {
        // Doo-Sabin has no pinned values. Butterfly's rule beside a pinned vertex is not the one beside a straight boundary, so
        // pinning the new vertices of a boundary changes its limit.
        let is_kept = |&rule: &ChannelRule| match shape.scheme {
            Scheme::Butterfly => rule != ChannelRule::Boundaries,
            scheme => scheme != Scheme::DooSabin,
        };
        let shape = shape.clone().opened();
        let islands: Vec<u32> = shape.faces.iter().map(|_| random.u32(0..3)).collect();
        for rule in CHANNEL_RULES.into_iter().filter(is_kept) {
            let mut mesh = shape.mesh();
            mesh.set_channel_rule(Some(rule));
            let (channel, values) = seamed(&shape, &mesh, |face| islands[face]);
            let coarse = Surface::new(&channel, shape.scheme, &values).unwrap();

            // As a file holds them: the refined mesh with its rule, and the channel's faces and values.
            let (fine_mesh, _) = mesh.refine(shape.scheme, 1, &shape.points).unwrap();
            let (fine_faces, fine_values) = channel.refine(shape.scheme, 1, &values).unwrap();
            let fine_channel = fine_mesh.channel(fine_values.len(), fine_faces.faces()).unwrap();
            let fine = Surface::new(&fine_channel, shape.scheme, &fine_values).unwrap();

            let mut child = 0;
            for (face, corners) in shape.faces.iter().enumerate() {
                for corner in 0..corners.len() {
                    let [s, t] = [0.02, 0.3].map(|size| size * random.f64());
                    let found = fine.position(Location::new(child + corner as u32, 2.0 * s, 2.0 * t)).unwrap();
                    assert_near(
                        &found,
                        &coarse.position(shape.at_corner(face, corner, [s, t])).unwrap(),
                        1e-13,
                        (rule, face, corner),
                    );
                }
                child += if shape.scheme.has_triangular_domain(corners.len()) { 4 } else { corners.len() as u32 };
            }
        }
    });
}

#[test]
fn the_last_channel_rule_is_linear_on_triangles() {
    let shape = Shape::bipyramid(Scheme::Loop, 5);
    let mut mesh = shape.mesh();
    mesh.set_channel_rule(Some(ChannelRule::All));
    let linear = Surface::new(&mesh.channel(7, mesh.faces()).unwrap(), shape.scheme, &shape.points).unwrap();
    let [a, b, c] = [0, 1, 2].map(|corner| shape.points[shape.faces[3][corner] as usize]);
    assert_near(
        &linear.position(Location::new(3, 0.1, 0.7)).unwrap(),
        &along(along(a, 0.1, sub(b, a)), 0.7, sub(c, a)),
        1e-15,
        (),
    );
}
