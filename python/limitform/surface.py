"""Subdivision surfaces."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import (
    Elements,
    Floats,
    Integers,
    Path,
    Report,
    columns,
    count,
    filled,
    flat,
    in_blocks,
    indices,
    lists,
    numbers,
    unjoined,
)
from ._native import Error
from .results import Curvature, Jet, Location, SecondJet, Tessellation, Weights
from .shape import Shape, reading, split_channels

#: The entries of a jet of each order, and the channels that are evaluated at a time.
ENTRIES = (1, 3, 6)
BLOCK = 3


class Fit(NamedTuple):
    """A fitted surface, and what `limitform fit --json` prints of it."""

    surface: Surface
    report: Report


def with_sharpness(rows: Iterable[Any], ends: int, name: str) -> list[tuple[Any, ...]]:
    """Rows of some vertices each and a sharpness, which is infinite if it is left out."""
    features = []
    for number, row in enumerate(rows):
        entries = numbers(row, name).ravel()
        if len(entries) not in (ends, ends + 1):
            raise Error(f"row {number} of {name} must have {ends} vertices and perhaps a sharpness")
        sharpness = float(entries[ends]) if len(entries) > ends else np.inf
        features.append((*indices(entries[:ends], f"row {number} of {name}").tolist(), sharpness))
    return features


class Surface(Shape):
    """The limit of a polygon mesh.

    `vertices` has a row for each vertex, with any number of channels, of which the first three are the position. `faces`
    is a 2-D array or a list of lists. Each row of `creases` is (a, b, sharpness), and each of `corners` is
    (vertex, sharpness); a sharpness of 10 or more, or none, is infinite. `boundary` is "pin" or "round" for corners of one
    face, or "hide". `creasing` is "uniform" or "chaikin". The rest is as for `load`.

    A point is given by a face and its `uv`. A quad is the unit square, and a triangle under Loop, Butterfly or quad/triangle
    is the half with u + v <= 1. Any other face has a unit square at each `corner`. The three arguments broadcast, so one face
    goes with many parameters, and the results have their common shape.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        faces: Elements,
        *,
        scheme: str = "catmull-clark",
        creases: Iterable[Any] = (),
        corners: Iterable[Any] = (),
        holes: ArrayLike = (),
        boundary: str = "pin",
        creasing: str = "uniform",
        smooth_triangles: bool = False,
        fields: Mapping[str, ArrayLike] | None = None,
        weld: bool | float = False,
        keep_winding: bool = False,
        crease_angle: float | None = None,
        crease_sharpness: float | None = None,
        tables: Sequence[Path] = (),
    ) -> None:
        points, named, self._width = split_channels(vertices, fields)
        features = {
            "is_solid": False,
            "creases": with_sharpness(creases, 2, "creases"),
            "corners": with_sharpness(corners, 1, "corners"),
            "holes": indices(holes, "holes").tolist(),
            "boundary": boundary,
            "creasing": creasing,
            "smooth_triangles": bool(smooth_triangles),
        }
        options = reading(scheme, weld, keep_winding, crease_angle, crease_sharpness)
        model = _native.Model.from_arrays(points, lists(faces, "faces"), named, features, options)
        self._limit = _native.Limit(model, scheme, "layered", tables)

    @cached_property
    def faces(self) -> Integers | list[Integers]:
        """The vertices of each face: a 2-D array if all have as many, and otherwise a list."""
        return unjoined(*self._limit.model().elements())

    @property
    def vertex_locations(self) -> Location:
        """Where the limit of each vertex is. The face is -1 for a vertex that none uses."""
        rows = self._limit.vertex_locations().reshape(-1, 5)
        return Location(rows[:, 0].astype(np.int64), rows[:, 2:4], rows[:, 1].astype(np.int64))

    def _jet(self, order: int, at: tuple[ArrayLike, ArrayLike, ArrayLike], values: ArrayLike | str | None) -> Floats:
        """With the entries of the jet as the first axis."""
        shape, locations = columns(*at, width=2)

        def evaluate(block: Floats | None) -> Floats:
            return filled(
                (*shape, ENTRIES[order], BLOCK), lambda rows: self._limit.evaluate(locations, order, block, rows)
            )

        chosen = self._values(values)
        return np.moveaxis(evaluate(None) if chosen is None else in_blocks(chosen, BLOCK, evaluate), len(shape), 0)

    def evaluate(
        self, face: ArrayLike, uv: ArrayLike, corner: ArrayLike = 0, *, values: ArrayLike | str | None = None
    ) -> Floats:
        """The positions of points, or the limit of other `values`: a field's name, or any array with a row a vertex."""
        return self._jet(0, (face, uv, corner), values)[0, ...]

    def jet(
        self, face: ArrayLike, uv: ArrayLike, corner: ArrayLike = 0, *, values: ArrayLike | str | None = None
    ) -> Jet:
        """The same with first derivatives. At an extraordinary vertex they are only the directions of the parameter lines."""
        return Jet(*self._jet(1, (face, uv, corner), values))

    def second_jet(
        self, face: ArrayLike, uv: ArrayLike, corner: ArrayLike = 0, *, values: ArrayLike | str | None = None
    ) -> SecondJet:
        """The same with second derivatives. They are 0 where the surface has none."""
        return SecondJet(*self._jet(2, (face, uv, corner), values))

    def normals(self, face: ArrayLike, uv: ArrayLike, corner: ArrayLike = 0) -> Floats:
        """The outward unit normals."""
        shape, locations = columns(face, uv, corner, 2)
        return filled((*shape, 3), lambda rows: self._limit.normals(locations, rows))

    def curvature(self, face: ArrayLike, uv: ArrayLike, corner: ArrayLike = 0) -> Curvature:
        """The mean, Gaussian and principal curvatures."""
        shape, locations = columns(face, uv, corner, 2)
        rows = filled((*shape, 10), lambda rows: self._limit.curvatures(locations, rows))
        return Curvature(rows[..., 0], rows[..., 1], rows[..., 2:4], rows[..., 4:].reshape(*shape, 2, 3))

    def texture(self, face: ArrayLike, uv: ArrayLike, corner: ArrayLike = 0) -> Floats:
        """The limit of its file's texture coordinates."""
        shape, locations = columns(face, uv, corner, 2)
        return filled((*shape, BLOCK), lambda rows: self._limit.texture(locations, rows))[..., :2]

    def weights(self, face: ArrayLike, uv: ArrayLike, corner: ArrayLike = 0) -> Weights:
        """The weight of each vertex in each point and its derivatives. The batch is flattened into the rows."""
        return Weights(*self._matrices(self._limit.weights(columns(face, uv, corner, 2)[1])))

    def tessellate(self, rate: int | None = None, *, tolerance: float | None = None) -> Tessellation:
        """Triangles with `rate` segments along each edge, 8 by default, or adapted to stay within a `tolerance`."""
        return self._triangles(rate, tolerance)

    def _fitted(self, limit: _native.Limit, report: str) -> Fit:
        return Fit(self._wrap(limit, self._width), json.loads(report))

    def interpolate(self, targets: ArrayLike | None = None, *, fixed: ArrayLike = ()) -> Fit:
        """Moves the control points so that the limit of each vertex is its target, or else where the vertex is now.

        If that cannot be done, it gives the least-squares answer that is nearest to the cage, with a warning.
        """
        points = self._limit.model().points() if targets is None else flat(numbers(targets, "targets", 3))
        return self._fitted(*self._limit.interpolate(points, indices(fixed, "fixed").tolist()))

    def fit(
        self,
        target: Any,
        *,
        normals: ArrayLike | None = None,
        fixed: ArrayLike = (),
        smoothness: float | None = None,
        volume: float | None = None,
        steps: int | None = None,
        progress: Callable[[str], object] | None = None,
    ) -> Fit:
        """Moves the control points so that the limit comes close to a target, which it must roughly lie on already.

        `target` is a file, an array of points that may have `normals`, another `Surface`, or anything with `vertices` and
        perhaps `faces`, such as trimesh's meshes. `fixed` vertices stay. `smoothness` weighs the cage's bending against the
        distances: it is 1e-4 by default, 0 suits exact data, and noisy or sparse data may need up to 0.1. `volume` is held
        exactly. `progress`, such as `print`, is called with a line now and then.
        """
        if isinstance(target, Shape):
            target = target._triangles(None, None)
        if isinstance(target, str | os.PathLike):
            goal: Any = target
        else:
            faces = getattr(target, "faces", ())
            goal = (
                flat(numbers(getattr(target, "vertices", target), "target", 3)),
                None if normals is None else flat(numbers(normals, "normals", 3)),
                lists(faces, "the target's faces") if len(faces) else None,
            )
        choices = (
            indices(fixed, "fixed").tolist(),
            smoothness,
            volume,
            None if steps is None else count(steps, "steps"),
        )
        return self._fitted(*self._limit.fit(goal, choices, progress))
