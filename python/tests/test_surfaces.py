"""Surfaces, against closed forms, differences and their own weights."""

import doctest
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import limitform
from limitform import Error, MeshWarning, Surface

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def box(cube):
    return Surface(cube[0] * [1, 2, 3], cube[1], crease_angle=30)


def locations(surface, count, random):
    face, corner = random.choice(np.stack(surface.domains, 1), count).T
    return face, random.random((count, 2)), corner


def test_the_docstring_holds():
    assert doctest.testmod(limitform) == (0, 3)


def test_a_box_has_its_closed_forms(box):
    assert (box.volume, box.area, box.exact_volume()) == (pytest.approx(6, 1e-15), pytest.approx(22, 1e-12), 6)
    assert_allclose(box.center_mass, [0.5, 1, 1.5])
    assert_allclose(box.moment_inertia, np.diag([6.5, 5, 2.5]), atol=1e-14)
    assert_allclose(box.principal_inertia_components, [2.5, 5, 6.5])
    assert box.moments(3)[1, 0, 2] == pytest.approx(9, 1e-13)
    assert box.measure(density=2, parts=True)["parts"][0]["mass"] == pytest.approx(12)


def test_exact_volumes_are_fractions_where_they_are_rational(meshes):
    assert limitform.load(meshes / "cube.obj", scheme="doo-sabin").exact_volume() == Fraction(6241, 9920)
    gem = limitform.load(meshes / "gem.obj", scheme="loop")
    assert "cos(2*pi/5)" in gem.exact_volume()


@pytest.mark.parametrize("kind", [np.float32, np.float16, np.int32, np.uint8, ">f8", object])
def test_any_type_and_layout_gives_the_same(cube, kind):
    vertices, faces = cube
    spaced = np.zeros((6, 16), kind)[::2, ::-2].T
    spaced[:] = vertices
    surface = Surface(spaced, np.asfortranarray(faces.astype(kind)))
    assert surface.volume == Surface(vertices.tolist(), faces.tolist()).volume == pytest.approx(0.3275523790874)
    assert_array_equal(surface.evaluate(np.array(3, kind), np.array([1, 0], kind)), surface.evaluate(3, [1.0, 0.0]))


def test_ragged_faces_come_back(knob):
    again = Surface(knob.vertices, knob.faces, creases=knob.creases, corners=knob.corners)
    assert again.volume == knob.volume and {len(face) for face in again.faces} == {4, 10}


def test_batches_broadcast_and_may_be_empty(knob, random):
    uv = random.random((5, 2))
    points = knob.evaluate(np.arange(3)[:, None], uv)
    assert points.shape == (3, 5, 3) and knob.normals(0, uv[0]).shape == (3,)
    assert_array_equal(points[2, 4], knob.evaluate(2, uv[4]))
    assert knob.jet([], []).du.shape == knob.closest([]).position.shape == (0, 3)


@pytest.mark.parametrize("channels", [(), (1,), (2,), (7,), (2, 4)])
def test_weights_give_the_limit_of_any_channels(knob, random, channels):
    at, values = locations(knob, 5000, random), random.random((len(knob.vertices), *channels))
    for found, weights in zip(knob.jet(*at, values=values), knob.weights(*at), strict=True):
        assert weights.format == "csr" and found.shape == (5000, *channels)
        assert_allclose(found.reshape(5000, -1), weights @ values.reshape(len(values), -1), atol=1e-12)


def test_vertices_may_have_any_number_of_channels(cube, random):
    wide = np.hstack([cube[0], random.random((8, 2))])
    surface = Surface(wide, cube[1])
    assert surface.volume == Surface(*cube).volume and surface.subdivide().vertices.shape == (26, 5)
    assert_allclose(surface.evaluate(0, [0.1, 0.2]), surface.subdivide().evaluate(0, [0.2, 0.4]))
    assert Surface([[0, 0], [2, 0], [2, 1], [0, 1]], [[0, 1, 2, 3]]).evaluate(0, [0.25, 0.5]) == pytest.approx(
        [0.5, 0.5]
    )


def test_derivatives_and_curvature_match_differences(knob, random):
    face, uv, corner = locations(knob, 50, random)
    uv, step = 0.1 + 0.8 * uv, np.array([1e-6, 0])
    jet = knob.second_jet(face, uv, corner)
    ahead, behind = (knob.jet(face, uv + sign * step, corner) for sign in (1, -1))
    for found, after, before in zip((jet.du, jet.duu, jet.duv), ahead, behind, strict=True):
        assert_allclose(found, (after - before) / 2e-6, atol=1e-5)

    normals = knob.normals(face, uv, corner)
    first = np.einsum("aik,bik->iab", [jet.du, jet.dv], [jet.du, jet.dv])
    second = np.einsum("abik,ik->iab", [[jet.duu, jet.duv], [jet.duv, jet.dvv]], normals)
    assert_allclose(knob.curvature(face, uv, corner).gaussian, np.linalg.det(second) / np.linalg.det(first), atol=1e-8)


def test_the_volume_gradient_matches_differences(knob, random):
    step = 1e-5 * random.normal(size=knob.vertices.shape)
    change = (knob.with_vertices(knob.vertices + step).volume - knob.with_vertices(knob.vertices - step).volume) / 2
    assert np.vdot(knob.volume_gradient(), step) == pytest.approx(change, 1e-7)


def test_rays_distances_and_insides_of_a_box(box, random):
    hits = box.raycast([[0.5, 1, -2], [5, 5, -2]], [0, 0, 2])
    assert hits.hit.tolist() == [True, False] and hits.t == pytest.approx([1, np.inf])
    assert box.raycast([0.5, 1, -2], [0, 0, 2], near=1.5).normal == pytest.approx([0, 0, 1])

    points = random.uniform(-1, 4, (3000, 3))
    gaps = np.abs(points - [0.5, 1, 1.5]) - [0.5, 1, 1.5]
    expected = np.linalg.norm(gaps.clip(0), axis=1) + gaps.max(1).clip(None, 0)
    assert_allclose(box.signed_distance(points), expected, atol=1e-10)
    assert_array_equal(box.contains(points), expected < 0)
    closest = box.closest(points)
    assert_allclose(box.evaluate(*closest.location), closest.position, atol=1e-14)


def test_tessellations_lie_on_the_limit(knob):
    triangles = knob.tessellate(tolerance=0.01)
    assert knob.closest(triangles.vertices).distance.max() < 1e-10
    assert knob.closest(triangles.vertices[triangles.faces].mean(1)).distance.max() < 0.01
    assert triangles.normals.shape == (*triangles.faces.shape, 3) and triangles.texture is None


def test_files_go_out_and_come_back(knob, tmp_path):
    for name, tolerance in [("cage.obj", 1e-15), ("cage.usda", 1e-6)]:
        knob.export(tmp_path / name)
        assert limitform.load(tmp_path / name).volume == pytest.approx(knob.volume, tolerance)
    knob.export(tmp_path / "limit.stl", tolerance=1e-3)
    assert limitform.load(str(tmp_path / "limit.stl"), scheme="bilinear").volume == pytest.approx(knob.volume, 5e-3)
    assert knob.export(tmp_path / "part.step", unit="mm")["solids"] == 1
    with pytest.warns(MeshWarning, match="sharp features") as caught:
        knob.export(tmp_path / "cage.ply")
    assert caught[0].filename == __file__


def test_the_other_jobs_of_the_command(knob, tmp_path):
    assert knob.render(width=32, height=24, samples=1).startswith(b"\x89PNG")
    assert len(knob.slice(tmp_path, pixel_size=0.2)["layers"]) == len(list(tmp_path.glob("*.png"))) > 3
    assert "MODEL" in knob.bake() and knob.info()["faces"] == 46
    assert any(value["re"] == pytest.approx(0.5) for value in limitform.export_class(4)["eigenvalues"])


def test_fitting(knob, random):
    through, report = knob.interpolate()
    assert report["interpolates"]
    assert_allclose(through.evaluate(*through.vertex_locations), knob.vertices, atol=1e-10)

    at, lines = locations(knob, 5000, random), []
    shaken = knob.with_vertices(knob.vertices + random.uniform(-0.01, 0.01, knob.vertices.shape))
    fitted, report = shaken.fit(knob.evaluate(*at), normals=knob.normals(*at), smoothness=0, progress=lines.append)
    assert report["largest_after"] < 1e-6 < report["mean_before"] and "mean distance" in lines[0]
    assert fitted.volume == pytest.approx(knob.volume, 1e-6) and fitted.creases == knob.creases


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda v, f: Surface(v, f + 1), "vertex 8"),
        (lambda v, f: Surface(v, f - 1), "row 0 of faces"),
        (lambda v, f: Surface(v, f + 0.5), "whole"),
        (lambda v, f: Surface(v, f.ravel()), "2-D"),
        (lambda v, f: Surface(v * 1j, f), "real"),
        (lambda v, f: Surface(np.where(np.arange(8)[:, None] == 5, np.nan, v), f), "5"),
        (lambda v, f: Surface(v, f, scheme="loop"), "face 0"),
        (lambda v, f: Surface(v, f, scheme="sqrt3"), "catmull-clark"),
        (lambda v, f: Surface(v, f, creases=[(0, 7, 1)]), "0 and 7"),
        (lambda v, f: Surface(v, []), "no faces"),
        (lambda v, f: Surface(v, f[1:]).volume, "open|closed"),
        (lambda v, f: Surface(v, f[1:]).contains(v), "open|closed"),
        (lambda v, f: Surface(v, f).evaluate(np.arange(9000) // 1000, [0, 0]), "row 6000.*face 6"),
        (lambda v, f: Surface(v, f).evaluate([0, -1], [0, 0]), "row 1.*face -1"),
        (lambda v, f: Surface(v, f).weights(0, [[0, 0], [0, 2]]), "row 1"),
        (lambda v, f: Surface(v, f).evaluate([0, 1], np.zeros((3, 2))), "broadcast"),
        (lambda v, f: Surface(v, f).evaluate(0, [0, 0], values=v[1:]), "8 vertices"),
        (lambda v, f: Surface(v, f).raycast(v, [0, 0, 0]), "row 0"),
        (lambda v, f: Surface(v, f).closest([[0, 0, 0], [np.inf, 0, 0]]), "row 1"),
        (lambda v, f: Surface(v, f).subdivide(40), "limit"),
        (lambda v, f: Surface(v, f).tessellate(10**6), "limit"),
        (lambda v, f: Surface(v, f).export("cube.dwg"), "dwg"),
    ],
)
def test_errors_name_their_cause(cube, call, words):
    with pytest.raises(Error, match=words):
        call(*cube)


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError, match="none.obj"):
        limitform.load(tmp_path / "none.obj")
