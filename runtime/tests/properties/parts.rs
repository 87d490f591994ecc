//! Models in several parts: orientation, inside and outside, overlaps and welding.

use crate::shapes::*;
use fastrand::Rng;
use limitform::{Density, Error, Location, Mesh, Ray, Scheme, SolidMesh, Tessellation, Topology, Tracer};

impl Shape {
    fn moved(mut self, map: impl Fn(Point) -> Point) -> Shape {
        self.points.iter_mut().for_each(|point| *point = map(*point));
        self
    }

    pub fn placed(self, size: f64, at: Point) -> Shape {
        self.moved(|point| along(at, size, point))
    }

    fn inside_out(mut self) -> Shape {
        self.faces.iter_mut().for_each(|face| face.reverse());
        self
    }

    pub fn and(mut self, other: Shape) -> Shape {
        let first = self.points.len() as u32;
        self.points.extend(other.points);
        self.faces.extend(other.faces.iter().map(|face| face.iter().map(|vertex| first + vertex).collect()));
        self.creases.extend(other.creases.iter().map(|&(edge, sharpness)| (edge.map(|end| first + end), sharpness)));
        self.corners.extend(other.corners.iter().map(|&(vertex, sharpness)| (first + vertex, sharpness)));
        self
    }

    fn refined(&self, levels: u32) -> Shape {
        let (mesh, points) = self.mesh().refine(self.scheme, levels, &self.points).unwrap();
        Shape::new(self.scheme, points, mesh.faces())
    }

    fn oriented(&self) -> Mesh {
        let mut mesh = self.mesh();
        mesh.orient_for(self.scheme, &self.points).unwrap();
        mesh
    }

    fn volume(&self) -> f64 {
        Topology::new(&self.oriented(), self.scheme).unwrap().volume(&self.points).unwrap()
    }

    fn overlaps(&self) -> Vec<[usize; 2]> {
        self.oriented().overlaps(self.scheme, &self.points).unwrap()
    }
}

/// The winding number of triangles, by Van Oosterom and Strackee's "The Solid Angle of a Plane Triangle".
fn solid_angle_winding(triangles: &[[Point; 3]], point: Point) -> i32 {
    let half_angle = |triangle: &[Point; 3]| {
        let [a, b, c] = triangle.map(|corner| sub(corner, point));
        let [la, lb, lc] = [a, b, c].map(|spoke| dot(spoke, spoke).sqrt());
        dot(a, cross(b, c)).atan2(la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb)
    };
    (triangles.iter().map(half_angle).sum::<f64>() / std::f64::consts::TAU).round() as i32
}

/// A random orthogonal map that keeps the handedness.
fn rotation(random: &mut Rng) -> impl Fn(Point) -> Point + use<> {
    let mirrors = [jitter(random, 1.0), jitter(random, 1.0)];
    move |point| mirrors.iter().fold(point, |point, &n| along(point, -2.0 * dot(point, n) / dot(n, n), n))
}

/// A body about the origin whose limit holds the ball of radius 0.2 and lies in that of radius 1.5.
fn body(scheme: Scheme, random: &mut Rng) -> Shape {
    let shape = Shape::creased(scheme, random);
    let middle = shape.surface().mass_properties().unwrap().centroid;
    shape.moved(|point| sub(point, middle)).moved(rotation(random))
}

/// Two to three well-wound parts of one kind of arrangement, and whether any overlap.
fn arrangement(kind: &str, scheme: Scheme, random: &mut Rng) -> (Shape, bool) {
    let first = body(scheme, random);
    let (shape, overlaps) = match kind {
        "apart" => (first.and(body(scheme, random).placed(0.5, [2.5, 0.3, -0.2])), false),
        "nested" => {
            let cavity = Shape::cube(scheme).placed(0.2, [-0.1; 3]).inside_out();
            (first.and(cavity).and(body(scheme, random).placed(0.02, [0.0; 3])), false)
        }
        "touching" => {
            let on_top = Shape::sharp_cube(scheme).placed(0.2 + random.f64(), [random.f64() - 0.3, 0.1, 1.0]);
            let beside = Shape::sharp_cube(scheme).placed(1.0, [0.0, -1.0, 0.0]);
            (Shape::sharp_cube(scheme).and(on_top).and(beside), false)
        }
        "overlapping" => (first.and(body(scheme, random).placed(0.9, jitter(random, 0.2))), true),
        _ => {
            let wall = Shape::cube(scheme).placed(1.0, [-0.5; 3]);
            let inner = wall.clone().refined(random.u32(0..2)).placed(0.96, [0.0; 3]).inside_out();
            (wall.and(inner).and(first.moved(|[x, y, z]| [x, y, 1.0 + 0.02 * z])), false)
        }
    };
    (shape.moved(rotation(random)), overlaps)
}

#[test]
fn inside_agrees_with_the_winding_number_of_a_fine_tessellation() {
    const TOLERANCE: f64 = 3e-3;
    for kind in ["apart", "nested", "touching", "overlapping", "thin"] {
        for (scheme, seed) in SCHEMES.into_iter().flat_map(|scheme| (0..3).map(move |seed| (scheme, seed))) {
            if kind == "touching" && scheme == Scheme::DooSabin {
                continue;
            }
            println!("{kind}, {scheme:?}, seed {seed}");
            let random = &mut Rng::with_seed(seed);
            let (shape, overlaps) = arrangement(kind, scheme, random);
            let fine = Tessellation::new(&shape.mesh(), scheme, &shape.points, Density::Tolerance(TOLERANCE)).unwrap();
            let corner = |wedge: u32| fine.positions[fine.wedges[wedge as usize].position as usize];
            let triangles: Vec<[Point; 3]> = fine.triangles.iter().map(|triangle| triangle.map(corner)).collect();

            // A winding that makes sense stays, and a file that is inside out as a whole reads the same.
            let given = if seed == 2 && !overlaps { shape.clone().inside_out() } else { shape.clone() };
            let mut mesh = given.mesh();
            let reversed = mesh.orient_for(scheme, &shape.points).unwrap().reversed_faces;
            assert_eq!(reversed, if given.faces == shape.faces { 0 } else { shape.faces.len() });
            assert_eq!(!mesh.overlaps(scheme, &shape.points).unwrap().is_empty(), overlaps);

            let (surface, tracer) = (shape.surface(), Tracer::new(&mesh, scheme, &shape.points).unwrap());
            let mut sides = [0; 2];
            for i in 0..120 {
                let near = surface.position(shape.location(random, 1)).unwrap();
                let point = along(near, 1.0, jitter(random, [0.01, 0.03, 0.3][i % 3]));
                let closest = tracer.closest(point).unwrap();
                if closest.distance > TOLERANCE {
                    let expected = solid_angle_winding(&triangles, point);
                    let spans = tracer.inside_spans(Ray::new(point, jitter(random, 1.0)).within(-1e-9, 1e-9)).unwrap();
                    assert_eq!(tracer.winding_number(point).unwrap(), expected, "{point:?}");
                    assert_eq!(
                        [closest.signed_distance.unwrap() < 0.0, spans.len() == 1],
                        [expected > 0; 2],
                        "{point:?}"
                    );
                    sides[usize::from(expected > 0)] += 1;
                }
            }
            assert!(sides[0] > 5 && sides[1] > 5, "{sides:?}");
        }
    }
}

#[test]
fn nesting_is_judged_on_the_limit() {
    let cube = || Shape::cube(Scheme::CatmullClark);
    let whole = cube().volume();
    // Inside the cage but outside the limit, whichever way it winds.
    for part in [cube().placed(0.2, [0.02; 3]), cube().placed(0.2, [0.02; 3]).inside_out()] {
        assert_near(&[cube().and(part).volume()], &[1.008 * whole], 1e-14, "beside");
    }
    // Inside the limit, with a cage that is not inside the other cage.
    let hollow = cube().refined(1).and(cube().placed(0.9, [0.05; 3]).inside_out());
    assert_near(&[hollow.volume()], &[(1.0 - 0.729) * whole], 1e-14, "hollow");

    let nested = cube().and(cube().placed(0.2, [0.4; 3]));
    assert_eq!(nested.mesh().orient(&nested.points).unwrap().nested, Some(6));
    assert_near(&[nested.volume()], &[0.992 * whole], 1e-14, "nested");
    assert_eq!(nested.mesh().overlaps(nested.scheme, &nested.points).unwrap(), [[0, 1]]);
}

#[test]
fn slight_and_aligned_overlaps_are_found_and_contacts_are_not() {
    let block = |size: Point, at: Point| {
        Shape::sharp_cube(Scheme::CatmullClark).moved(|point| [0, 1, 2].map(|i| at[i] + size[i] * point[i]))
    };
    let unit = || block([1.0; 3], [0.0; 3]);
    let ball = |size: f64, x: f64| {
        Shape::cube(Scheme::CatmullClark).placed(size, [x - size / 2.0, 0.5 - size / 2.0, 0.5 - size / 2.0])
    };
    // The limit of a cube reaches 34/81 of its side from its middle.
    let reach = 34.0 / 81.0;
    let cases = [
        ("in line", unit().and(block([1.0; 3], [0.999, 0.0, 0.0])), true),
        ("the same", unit().and(unit()), true),
        ("flush inside", unit().and(block([0.5; 3], [0.0, 0.2, 0.2])), true),
        ("flush cavity", unit().and(block([0.5; 3], [0.0, 0.2, 0.2]).inside_out()), false),
        (
            "crossed bars",
            block([10.0, 0.1, 0.1], [-3.0, 0.0, 0.0]).and(block([0.1, 10.0, 0.1], [0.0, -7.0, 0.05])),
            true,
        ),
        (
            "stacked bars",
            block([10.0, 0.1, 0.1], [-3.0, 0.0, 0.0]).and(block([0.1, 10.0, 0.1], [0.0, -7.0, 0.1])),
            false,
        ),
        ("a dent", ball(1.0, 0.0).and(ball(1.0, 2.0 * reach - 1e-3)), true),
        ("a kiss", ball(1.0, 0.0).and(ball(1.0, 2.0 * reach)), false),
        ("poking out", unit().and(ball(0.4, 1.001 - 0.4 * reach)), true),
        ("a cavity poking out", unit().and(ball(0.4, 1.001 - 0.4 * reach).inside_out()), true),
        ("two cavities", unit().and(ball(0.4, 0.4).inside_out()).and(ball(0.4, 0.6).inside_out()), true),
    ];
    for (name, shape, overlaps) in cases {
        for shape in [shape.clone(), shape.moved(rotation(&mut Rng::with_seed(3)))] {
            assert_eq!(shape.mesh().orient(&shape.points).unwrap().reversed_faces, 0, "{name}");
            assert_eq!(shape.overlaps().len(), usize::from(overlaps), "{name}");
        }
    }
}

#[test]
fn a_blade_has_the_right_sign_beside_its_edges() {
    let points = vec![[0.0; 3], [4.0, 0.0, 0.0], [1.0, 3.0, 0.0], [1.0, 1.0, 1e-3]];
    let mut blade = Shape::new(Scheme::CatmullClark, points, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]);
    blade.creases = blade.edges().into_iter().map(|edge| (edge, 10.0)).collect();
    let tracer = Tracer::new(&blade.mesh(), blade.scheme, &blade.points).unwrap();
    let random = &mut Rng::with_seed(1);
    for _ in 0..200 {
        let [x, y] = [0.5 + 3.0 * random.f64(), 1e-3 * random.f64()];
        assert!([-1.0, -1e-3, 0.0, 1.0].iter().all(|&z| tracer.signed_distance([x, -y, z]).unwrap() > 0.0));
        assert!(tracer.signed_distance([x, y, 0.5e-3 * y]).unwrap() < 0.0);
    }
    // Lines and points that lie exactly in faces, on edges and at vertices still get an answer.
    let cube = Shape::sharp_cube(Scheme::Loop);
    let tracer = Tracer::new(&cube.mesh(), cube.scheme, &cube.points).unwrap();
    for point in (0..27).map(|i| [i % 3, i / 3 % 3, i / 9].map(|step| f64::from(step) / 2.0)) {
        assert!((0..=1).contains(&tracer.winding_number(point).unwrap()));
        for span in tracer.inside_spans(Ray::new([-1.0, point[1], point[2]], [1.0, 0.0, 0.0])).unwrap() {
            assert_near(&span, &[1.0, 2.0], 1e-9, point);
        }
    }
}

#[test]
fn parts_measure_as_they_do_alone() {
    for_random_shapes(2, |shape, random| {
        let speck = Shape::creased(shape.scheme, random).placed(1e-3, [40.0, 0.0, 0.0]).with_options_of(&shape);
        let sheet = Shape::smooth(shape.scheme, random).opened().with_options_of(&shape);
        let all = shape.clone().and(speck.clone()).and(sheet.clone());
        let parts = all.mesh().parts();
        let measures = all.topology().measure_parts(&all.points, &parts, 1e-9).unwrap();
        for (alone, found) in [shape, speck].iter().zip(&measures) {
            let (expected, body) = (alone.surface().mass_properties().unwrap(), found.body.unwrap());
            assert_close(&[found.volume.unwrap()], &[expected.volume], 1e-10, "volume");
            assert_close(
                body.inertia.as_flattened(),
                expected.inertia.as_flattened(),
                alone.measure_tolerance(1e-10),
                "inertia",
            );
            assert_near(&body.centroid, &expected.centroid, alone.measure_tolerance(1e-13), "centroid");
        }
        assert!(!parts[2].closed && measures[2].volume.is_none());
        let open_area: f64 = measures[2..].iter().map(|part| part.area).sum();
        assert_close(
            &[open_area],
            &[sheet.topology().area(&sheet.points, 1e-9).unwrap()],
            2.0 * sheet.measure_tolerance(1e-9),
            "area",
        );
    });
}

#[test]
fn welding_undoes_splitting_and_doubling() {
    for_random_shapes(3, |shape, random| {
        let mut split = Shape::new(shape.scheme, Vec::new(), Vec::<Vec<u32>>::new()).with_options_of(&shape);
        for face in shape.faces.iter().chain(shape.faces.iter().step_by(2)) {
            let first = split.points.len() as u32;
            split
                .points
                .extend(face.iter().map(|&vertex| along(shape.points[vertex as usize], 1.0, jitter(random, 1e-8))));
            split.faces.push((first..first + face.len() as u32).collect());
            let own = |vertex: u32| Some(first + face.iter().position(|&known| known == vertex)? as u32);
            for &(edge, sharpness) in shape.creases.iter().filter(|crease| sides(face).any(|side| side == crease.0)) {
                split.creases.push((edge.map(|end| own(end).unwrap()), sharpness));
            }
            split
                .corners
                .extend(shape.corners.iter().filter_map(|&(vertex, sharpness)| Some((own(vertex)?, sharpness))));
        }
        assert_eq!(shape.mesh().duplicates(&shape.points).unwrap(), Default::default());
        let found = split.mesh().duplicates(&split.points).unwrap();
        assert_eq!(found.repeated, Some([0, shape.faces.len()]));

        let welded = split.mesh().weld(&split.points, 2.0 * found.seam.unwrap().width).unwrap();
        let points: Vec<Point> = welded.vertices.iter().map(|&vertex| split.points[vertex as usize]).collect();
        let volume = Topology::new(&welded.mesh, shape.scheme).unwrap().volume(&points).unwrap();
        assert_eq!((points.len(), welded.elements.len()), (shape.points.len(), shape.faces.len()));
        assert_close(&[volume], &[shape.surface().volume().unwrap()], 1e-6, "volume");
    });
}

#[test]
fn welding_drops_a_wall_but_keeps_one_side_of_a_two_sided_surface() {
    let cube = || Shape::cube(Scheme::CatmullClark);
    let pair = cube().and(cube().placed(1.0, [1.0, 0.0, 0.0]));
    assert_eq!(pair.mesh().duplicates(&pair.points).unwrap(), Default::default());
    for (shape, faces, closed) in [
        (pair, 10, true),
        (cube().and(cube().inside_out()), 6, true),
        (cube().opened().and(cube().opened().inside_out()), 3, false),
    ] {
        let mut welded = shape.mesh().weld(&shape.points, 0.0).unwrap();
        welded
            .mesh
            .orient(&welded.vertices.iter().map(|&vertex| shape.points[vertex as usize]).collect::<Vec<_>>())
            .unwrap();
        assert_eq!((welded.elements.len(), welded.mesh.is_closed()), (faces, closed));
    }
}

#[test]
fn gaps_change_nothing_but_the_numbers() {
    for_random_shapes(2, |shape, random| {
        let mut faces = shape.faces.clone();
        faces.insert(2, Vec::new());
        faces.insert(0, Vec::new());
        let mut mesh = Shape { faces, ..shape.clone() }.mesh();
        assert_eq!(mesh.without_gaps(), shape.mesh());
        mesh.orient(&shape.points).unwrap();

        let (plain, gapped) = (shape.surface(), limitform::Surface::new(&mesh, shape.scheme, &shape.points).unwrap());
        let at = shape.at_corner(3, 1, [0.3 * random.f64(), 0.1]);
        let shifted = Location::in_corner(5, at.corner, at.u, at.v);
        assert_eq!((gapped.jet(shifted), gapped.volume()), (plain.jet(at), plain.volume()));
        assert!(matches!(gapped.position(Location::new(3, 0.0, 0.0)), Err(Error::NoSuchCorner { domains: 0, .. })));
        let refine = |mesh: &Mesh| mesh.refine(shape.scheme, 2, &shape.points).unwrap();
        assert_eq!(refine(&mesh), refine(&shape.mesh()));
        let parents = mesh.refined_parents(shape.scheme, 2).unwrap();
        assert!(parents.len() == refine(&mesh).0.faces().len() && !parents.contains(&0) && !parents.contains(&3));
    });
}

#[test]
fn collapsed_faces_and_cells_keep_their_distinct_corners() {
    let faces: [(&[u32], &[usize]); 6] = [
        (&[1, 2, 2], &[]),
        (&[1, 2, 1, 3], &[]),
        (&[1, 2, 3, 1], &[0, 1, 2]),
        (&[1, 2, 9, 2, 3], &[0, 1, 4]),
        (&[9, 1, 2, 3, 1], &[1, 2, 3]),
        (&[1, 2, 3, 1, 4, 5], &[0, 1, 2, 3, 4, 5]),
    ];
    faces.iter().for_each(|(face, kept)| assert_eq!(Mesh::distinct_corners(face), *kept, "{face:?}"));

    // Every way to make a prism of the unit cube gives one that is the right way out.
    let cube: Vec<Point> = [0, 1, 3, 2, 4, 5, 7, 6].map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).to_vec();
    for (along_edge, across, side) in (0..12).map(|i| (i % 3, (i % 3 + 1 + i / 3 % 2) % 3, f64::from(i as u8 / 6))) {
        let image = |point: &Point| {
            let mut image = *point;
            image[along_edge] *= f64::from(point[across] != side);
            cube.iter().position(|&corner| corner == image).unwrap() as u32
        };
        let cell: Vec<u32> = cube.iter().map(image).collect();
        let prism: Vec<u32> =
            SolidMesh::distinct_corners(&cell).unwrap().into_iter().map(|corner| cell[corner]).collect();
        assert_eq!(prism.len(), 6);
        assert_eq!(SolidMesh::new(8, [prism]).unwrap().inverted_cells(&cube).unwrap(), [0usize; 0], "{cell:?}");
    }
    assert_eq!(SolidMesh::distinct_corners(&[0, 1, 2, 2, 3, 3, 3, 3]), Some(vec![0, 1, 2, 4]));
    assert_eq!(SolidMesh::distinct_corners(&[0, 1, 2, 3, 4, 4, 4, 4]), None);
}

#[test]
fn a_solid_is_oriented_by_its_cells() {
    let (mesh, points) = crate::solids::mixed();
    let volume = |mesh: &SolidMesh| {
        Topology::new(&mesh.boundary(&points).unwrap(), Scheme::CatmullClark).unwrap().volume(&points)
    };
    let mirror = |cell: &[u32]| match *cell {
        [a, b, c, d] => vec![b, a, c, d],
        _ => [&cell[cell.len() / 2..], &cell[..cell.len() / 2]].concat(),
    };
    let plain = SolidMesh::new(points.len(), mesh.cells()).unwrap();
    for chosen in 0..1 << mesh.cells().len() {
        let expected: Vec<usize> = (0..mesh.cells().len()).filter(|cell| chosen >> cell & 1 == 1).collect();
        let cells =
            mesh.cells().enumerate().map(|(i, cell)| if expected.contains(&i) { mirror(cell) } else { cell.to_vec() });
        let mirrored = SolidMesh::new(points.len(), cells).unwrap();
        assert_eq!(mirrored.mirrored_cells(&points).unwrap(), expected);
        assert_close(&[volume(&mirrored).unwrap()], &[volume(&plain).unwrap()], 1e-14, chosen);
    }
}

#[test]
fn refining_says_where_it_cannot_keep_the_limit() {
    let pillow = Mesh::new(3, [[0, 1, 2], [0, 2, 1]]).unwrap();
    let changes = SCHEMES.map(|scheme| pillow.changed_by_refining(scheme).unwrap().is_some());
    assert_eq!(changes, [false, true, true]);
    for_random_shapes(2, |shape, _| assert_eq!(shape.mesh().changed_by_refining(shape.scheme), Ok(None)));
}

/// A box that is sharp at its ends and round between, so that it is straight along z.
#[test]
fn a_ray_that_skims_a_straight_surface_still_finds_what_lies_behind() {
    let scheme = Scheme::CatmullClark;
    let mut tube = Shape::cube(scheme);
    tube.creases = tube.edges().into_iter().filter(|[a, b]| b - a != 4).map(|edge| (edge, 10.0)).collect();
    let (surface, tracer) = (tube.surface(), Tracer::new(&tube.mesh(), scheme, &tube.points).unwrap());
    let at = Location::new(2, 0.37, 0.5);
    let (on, normal) = (surface.position(at).unwrap(), surface.normal(at).unwrap());
    for gap in [1e-6, 1e-9, 1e-11, 1e-12] {
        // It closes in on the wall, and meets it halfway up.
        let ray = Ray::new(
            along(along(on, 2.0 * gap, normal), -1.0, [0.0, 0.0, 1.0]),
            along([0.0, 0.0, 1.0], -2.0 * gap, normal),
        );
        let hit = tracer.nearest_hit(ray).unwrap().unwrap();
        assert_near(&[hit.t], &[1.0], 1e-13 / gap, gap);
    }
}
