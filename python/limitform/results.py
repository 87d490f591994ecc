"""What queries return. Each array has the shape of the batch, and then the axes that its comment names."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Floats, Integers, Path, frozen

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


class Location(NamedTuple):
    """Points of a surface, in the order that its methods take them: `surface.evaluate(*location)`."""

    face: Integers
    uv: Floats
    corner: Integers


class SolidLocation(NamedTuple):
    """Points of a solid, in the order that its methods take them: `solid.evaluate(*location)`."""

    cell: Integers
    uvw: Floats
    corner: Integers


class Jet(NamedTuple):
    """Values on a surface and their derivatives, each with an axis of channels."""

    value: Floats
    du: Floats
    dv: Floats


class SecondJet(NamedTuple):
    """A `Jet` with second derivatives."""

    value: Floats
    du: Floats
    dv: Floats
    duu: Floats
    duv: Floats
    dvv: Floats


class SolidJet(NamedTuple):
    """Values in a solid and their derivatives. `first` has an axis for u, v and w before the channels."""

    value: Floats
    first: Floats


class SolidSecondJet(NamedTuple):
    """A `SolidJet` with second derivatives, which have two such axes."""

    value: Floats
    first: Floats
    second: Floats


class Curvature(NamedTuple):
    """It is positive where the surface is convex. `principal` has the lesser first, and `directions` a row for each."""

    mean: Floats
    gaussian: Floats
    principal: Floats
    directions: Floats


class Weights(NamedTuple):
    """Sparse matrices with a row for each point and a column for each vertex: `value @ vertices` is the positions."""

    value: csr_matrix
    du: csr_matrix
    dv: csr_matrix


class SolidWeights(NamedTuple):
    """`Weights` in a solid."""

    value: csr_matrix
    du: csr_matrix
    dv: csr_matrix
    dw: csr_matrix


class Hits(NamedTuple):
    """Where rays meet the limit. After a miss `t` is infinite, the face and corner are -1, and the rest is NaN."""

    hit: NDArray[np.bool_]
    t: Floats
    location: Location
    position: Floats
    normal: Floats


class Closest(NamedTuple):
    """The closest points of the limit. `signed_distance` is negative inside, and None if the surface is open."""

    distance: Floats
    signed_distance: Floats | None
    location: Location
    position: Floats
    normal: Floats


class Quadrature(NamedTuple):
    """A rule for integrals over a solid: the sum of `weight` times the integrand at `position`."""

    location: SolidLocation
    position: Floats
    weight: Floats


class Tessellation:
    """Triangles or hexahedra whose vertices lie on the limit."""

    def __init__(self, model: _native.Model) -> None:
        self._model = model

    @cached_property
    def vertices(self) -> Floats:
        """Of shape (n, 3). Neighbours share them, so a closed surface gives a watertight mesh."""
        return self._model.points().reshape(-1, 3)

    @cached_property
    def faces(self) -> Integers:
        """Of shape (m, 3), or (m, 8) for hexahedra."""
        joined, lengths = self._model.elements()
        return joined.astype(np.int64).reshape(len(lengths), -1)

    @property
    def cells(self) -> Integers:
        """Another name for `faces`."""
        return self.faces

    @cached_property
    def normals(self) -> Floats | None:
        """The limit's normal at each corner of each triangle, of shape (m, 3, 3)."""
        normals = self._model.normals()
        return None if normals is None else normals.reshape(-1, 3, 3)

    @cached_property
    def texture(self) -> Floats | None:
        """The texture coordinates there, of shape (m, 3, 2), if the surface has any."""
        texture = self._model.texture()
        return None if texture is None else texture.reshape(-1, 3, 2)

    @cached_property
    def fields(self) -> dict[str, Floats]:
        """The limit of each field at each vertex."""
        return {name: frozen(values) for name, values in self._model.fields().items()}

    def export(self, path: Path, file_type: str | None = None) -> None:
        """Writes it as it was made, in the format of the path's extension unless `file_type` names another."""
        self._model.write(path, file_type, None)
