"""Catmull-Clark solids."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Elements, Floats, Integers, Path, columns, count, filled, flat, in_blocks, lists, numbers, unjoined
from ._native import Error
from .results import Quadrature, SolidJet, SolidLocation, SolidSecondJet, SolidWeights, Tessellation
from .shape import Shape, reading, split_channels
from .surface import Surface, with_sharpness

#: The entries of a jet of each order, and the channels that are evaluated at a time.
ENTRIES = (1, 4, 13)
BLOCK = 4
#: An integral takes about this many points at a time.
POINTS_AT_ONCE = 1 << 20
INFINITELY_SHARP = 10


def location_of(rows: Floats) -> SolidLocation:
    return SolidLocation(rows[..., 0].astype(np.int64), rows[..., 2:5], rows[..., 1].astype(np.int64))


class Solid(Shape):
    """The limit of a mesh of hexahedra, prisms and tetrahedra.

    `vertices` has a row for each vertex, with any number of channels, of which the first three are the position. `cells`
    is a 2-D array or a list of lists, in VTK's order. `creases` are pairs of vertices and `corners` are vertices; both lie on
    the boundary, and are infinitely sharp. The rest is as for `load`.

    A point is given by a cell and its `uvw`. A hexahedron is the unit cube, and any other cell has one at each `corner`. The
    three arguments broadcast, and the results have their common shape.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        cells: Elements,
        *,
        rule: str = "layered",
        creases: Iterable[Any] = (),
        corners: Iterable[Any] = (),
        fields: Mapping[str, ArrayLike] | None = None,
        weld: bool | float = False,
        crease_angle: float | None = None,
        tables: Sequence[Path] = (),
    ) -> None:
        points, named, self._width = split_channels(vertices, fields)
        sharp = {"creases": with_sharpness(creases, 2, "creases"), "corners": with_sharpness(corners, 1, "corners")}
        if not all(feature[-1] >= INFINITELY_SHARP for features in sharp.values() for feature in features):
            raise Error("a solid's creases and corners are infinitely sharp")
        features = {"is_solid": True, "holes": [], "boundary": "", "creasing": "", "smooth_triangles": False, **sharp}
        model = _native.Model.from_arrays(
            points, lists(cells, "cells"), named, features, reading(None, weld, False, crease_angle)
        )
        self._limit = _native.Limit(model, None, rule, tables)

    @cached_property
    def cells(self) -> Integers | list[Integers]:
        """The vertices of each cell: a 2-D array if all have as many, and otherwise a list."""
        return unjoined(*self._limit.model().elements())

    @cached_property
    def boundary(self) -> Surface:
        """Its surface, on the same vertices. The locations of ray hits and closest points refer to that."""
        return Surface._wrap(self._limit.boundary(), self._width)

    @property
    def vertex_locations(self) -> SolidLocation:
        """Where the limit of each vertex is. The cell is -1 for a vertex that none uses."""
        return location_of(self._limit.vertex_locations().reshape(-1, 5))

    def _jet(self, order: int, at: tuple[ArrayLike, ArrayLike, ArrayLike], values: Floats | None) -> tuple[Floats, int]:
        """The entries of the jet, and their axis."""
        shape, locations = columns(*at, width=3)

        def evaluate(block: Floats | None) -> Floats:
            return filled(
                (*shape, ENTRIES[order], BLOCK), lambda rows: self._limit.evaluate_solid(locations, order, block, rows)
            )

        return evaluate(None)[..., :3] if values is None else in_blocks(values, BLOCK, evaluate), len(shape)

    def evaluate(
        self, cell: ArrayLike, uvw: ArrayLike, corner: ArrayLike = 0, *, values: ArrayLike | str | None = None
    ) -> Floats:
        """The positions of points, or the limit of other `values`: a field's name, or any array with a row a vertex."""
        entries, axis = self._jet(0, (cell, uvw, corner), self._values(values))
        return entries.squeeze(axis)

    def jet(
        self, cell: ArrayLike, uvw: ArrayLike, corner: ArrayLike = 0, *, values: ArrayLike | str | None = None
    ) -> SolidJet:
        """The same with first derivatives."""
        entries, axis = self._jet(1, (cell, uvw, corner), self._values(values))
        value, first = np.split(entries, [1], axis)
        return SolidJet(value.squeeze(axis), first)

    def second_jet(
        self, cell: ArrayLike, uvw: ArrayLike, corner: ArrayLike = 0, *, values: ArrayLike | str | None = None
    ) -> SolidSecondJet:
        """The same with second derivatives."""
        entries, axis = self._jet(2, (cell, uvw, corner), self._values(values))
        value, first, second = np.split(entries, [1, 4], axis)
        return SolidSecondJet(value.squeeze(axis), first, second.reshape(*first.shape[:axis], 3, *first.shape[axis:]))

    def weights(self, cell: ArrayLike, uvw: ArrayLike, corner: ArrayLike = 0) -> SolidWeights:
        """The weight of each vertex in each point and its derivatives. The batch is flattened into the rows."""
        return SolidWeights(*self._matrices(self._limit.solid_weights(columns(cell, uvw, corner, 3)[1])))

    def locate(self, points: ArrayLike) -> SolidLocation:
        """The cell and parameters of points in space. Outside, the cell is -1 and the parameters are NaN."""
        at = numbers(points, "points", 3)
        return location_of(filled((*at.shape[:-1], 5), lambda rows: self._limit.locate(flat(at), rows)))

    def _quadrature(self, cells: tuple[int, int], points: int, levels: int) -> Quadrature:
        rows = self._limit.quadrature(cells, count(points, "points"), count(levels, "levels")).reshape(-1, 6)
        location = location_of(rows)
        jet, _ = self._jet(1, location, None)
        weight = rows[:, 5] * np.einsum("ij,ij->i", jet[:, 1], np.cross(jet[:, 2], jet[:, 3]))
        # A cell counts as positive, whichever way out it is.
        places = location.cell - cells[0]
        return Quadrature(location, jet[:, 0], weight * np.sign(np.bincount(places, weight))[places])

    def quadrature(self, points: int = 5, levels: int = 3) -> Quadrature:
        """Gauss points, so many a side on each polynomial piece. Irregular patches are split `levels` times.

        On a piece 5 are exact for the volume, and 6 for the integral of a field. Each level divides the remaining error by
        about 3.
        """
        return self._quadrature((0, len(self.cells)), points, levels)

    def integrate(
        self,
        integrand: Callable[[Floats], ArrayLike] | ArrayLike | str,
        *,
        values: ArrayLike | str | None = None,
        points: int = 6,
        levels: int = 3,
    ) -> Any:
        """The integral over the solid of a field, of an array with a row a vertex, or of a function.

        The function gets many positions at once, or the limit of `values` there, and returns a row for each.
        """
        total: Any = 0.0
        first, step = 0, 1
        while first < len(self.cells):
            rule = self._quadrature((first, min(first + step, len(self.cells))), points, levels)
            if not callable(integrand):
                samples = self.evaluate(*rule.location, values=integrand)
            else:
                arguments = rule.position if values is None else self.evaluate(*rule.location, values=values)
                samples = numbers(integrand(arguments), "the integrand's result")
            if samples.shape[:1] != rule.weight.shape:
                raise Error(
                    f"the integrand must return a row for each of {len(rule.weight)} points, and gave {samples.shape}"
                )
            total = total + np.tensordot(rule.weight, samples, 1)
            first, step = first + step, max(1, min(2 * step, step * POINTS_AT_ONCE // len(rule.weight)))
        return total

    def tessellate(self, rate: int = 4) -> Tessellation:
        """Hexahedra with `rate` segments along each edge, and the fields. `boundary.tessellate` gives triangles."""
        return Tessellation(self._limit.hexahedra(count(rate, "rate")))
