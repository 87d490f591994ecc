from pathlib import Path

import numpy as np
import pytest

import limitform

MESHES = Path(__file__).resolve().parents[2] / "examples/meshes"


@pytest.fixture
def meshes():
    return MESHES


@pytest.fixture
def cube():
    """Its corners and faces."""
    faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
    return np.array([[i & 1, i >> 1 & 1, i >> 2] for i in range(8)], float), np.array(faces)


@pytest.fixture
def knob():
    return limitform.load(MESHES / "knob.obj")


@pytest.fixture
def pillar():
    return limitform.load(MESHES / "pillar.vtk")


@pytest.fixture
def random():
    return np.random.default_rng(1)
