"""Solids, against their boundaries, differences and their own weights."""

from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from limitform import Error, MeshWarning, Solid

pytestmark = pytest.mark.filterwarnings("error")
HEXAHEDRON = [0, 1, 3, 2, 4, 5, 7, 6]


@pytest.mark.parametrize("cell", [HEXAHEDRON, HEXAHEDRON[4:] + HEXAHEDRON[:4]])
def test_integrals_over_a_box_either_way_out(cube, cell):
    vertices = cube[0] * [1, 2, 3]
    with nullcontext() if cell == HEXAHEDRON else pytest.warns(MeshWarning, match="1 of 1 cells are inverted"):
        box = Solid(vertices, [cell], crease_angle=30, fields={"height": vertices[:, 2]})
    assert box.quadrature().weight.sum() == pytest.approx(6, 1e-13) == box.volume
    assert box.integrate("height") == pytest.approx(9, 1e-13) == box.measure(density="height")["mass"]
    assert box.integrate(lambda points: points**2) == pytest.approx([2, 8, 18], 1e-13)
    assert box.integrate(np.exp, values="height", points=12) == pytest.approx(2 * (np.e**3 - 1), 1e-11)


def test_the_integral_of_one_is_the_volume_of_the_boundary(pillar):
    assert pillar.integrate(lambda points: np.ones(len(points)), levels=6) == pytest.approx(
        pillar.boundary.volume, 1e-6
    )


def test_points_are_found_again(pillar, random):
    cell, uvw = random.integers(len(pillar.cells), size=300), random.uniform(0.01, 0.99, (300, 3))
    found = pillar.locate(pillar.evaluate(cell, uvw))
    assert_array_equal(found.cell, cell)
    assert_allclose(found.uvw, uvw, atol=1e-9)

    points = random.uniform(*pillar.bounds, (500, 3))
    assert_array_equal(pillar.locate(points).cell >= 0, pillar.contains(points))


def test_jets_match_weights_and_differences(pillar, random):
    cell, uvw = random.integers(len(pillar.cells), size=40), random.uniform(0.1, 0.9, (40, 3))
    values = random.random((len(pillar.vertices), 6))
    jet = pillar.second_jet(cell, uvw, values=values)
    weights = pillar.weights(cell, uvw)
    assert_allclose(
        np.stack([matrix @ values for matrix in weights], 1), np.hstack([jet.value[:, None], jet.first]), atol=1e-12
    )

    ahead, behind = (pillar.jet(cell, uvw + [0, 0, step], values=values).first for step in (1e-6, -1e-6))
    assert_allclose(jet.second[:, 2], (ahead - behind) / 2e-6, atol=1e-5)


def test_refining_and_tessellating_keep_the_fields(pillar):
    assert pillar.subdivide().integrate("density") == pytest.approx(pillar.integrate("density", levels=4), 1e-9)
    hexahedra = pillar.tessellate(2)
    assert hexahedra.cells.shape == (8 * len(pillar.cells), 8)
    inner = pillar.locate(hexahedra.vertices[hexahedra.cells[0, 6]])
    assert pillar.evaluate(*inner, values="density") == pytest.approx(
        hexahedra.fields["density"][hexahedra.cells[0, 6]]
    )


def test_errors_name_their_cause(cube, pillar):
    with pytest.raises(Error, match="cell 0"):
        Solid(cube[0], [[0, 1, 2, 3, 4]])
    with pytest.raises(Error, match="row 1.*cell 999"):
        pillar.evaluate([0, 999], [0.5, 0.5, 0.5])
    with pytest.raises(Error, match="density"):
        pillar.integrate("weight")
