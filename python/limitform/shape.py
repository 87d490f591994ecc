"""What surfaces and solids have in common. For a solid, whatever asks about a surface asks about its boundary."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, Integers, Path, Report, common_shape, count, filled, flat, frozen, numbers
from ._native import Error
from .results import Closest, Hits, Location, Tessellation

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

#: A vertex's channels after the third are kept as fields, under this and their number.
CHANNEL = "channel_"
#: The columns of a ray's hit or a closest point: a distance, a location, a position and a normal.
POINT_WIDTH = 11
LONGEST_SIDE = 8192


def reading(
    scheme: str | None,
    weld: bool | float,
    keep_winding: bool,
    crease_angle: float | None = None,
    crease_sharpness: float | None = None,
) -> dict[str, object]:
    """The native module's options for reading. `weld` may be a distance."""
    return {
        "scheme": scheme,
        "weld": None if weld is False else 0.0 if weld is True else weld,
        "keep_winding": bool(keep_winding),
        "crease_angle": crease_angle,
        "crease_sharpness": crease_sharpness,
        "select": [],
        "time": None,
    }


def split_channels(
    vertices: ArrayLike, fields: Mapping[str, ArrayLike] | None
) -> tuple[Floats, list[tuple[str, Floats]], int]:
    """Three coordinates for each vertex, all the fields, and the number of channels that the vertices had."""
    values = numbers(vertices, "vertices")
    if values.ndim != 2 or values.shape[1] == 0:
        raise Error(f"vertices must have the shape (n, channels), and has {values.shape}")
    width = values.shape[1]
    points = np.zeros((len(values), 3))
    points[:, :width] = values[:, :3]

    named = [(f"{CHANNEL}{channel}", flat(values[:, channel])) for channel in range(3, width)]
    for name, field in (fields or {}).items():
        array = numbers(field, f"the field {name!r}")
        if array.ndim == 2:
            named += [(f"{name}_{i}", flat(component)) for i, component in enumerate(array.T)]
        else:
            named.append((name, flat(array)))
    return flat(points), named, width


def location_of(rows: Floats) -> Location:
    return Location(rows[..., 1].astype(np.int64), rows[..., 3:5], rows[..., 2].astype(np.int64))


class Shape:
    """The limit of a control mesh. It never changes: whatever would change it returns a new one."""

    _limit: _native.Limit
    _width: int

    @classmethod
    def _wrap(cls, limit: _native.Limit, width: int = 3) -> Self:
        shape = cls.__new__(cls)
        shape._limit, shape._width = limit, width
        return shape

    def __repr__(self) -> str:
        return f"<limitform.{type(self).__name__}: {len(self.vertices)} vertices, {self.scheme}>"

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    @cached_property
    def vertices(self) -> Floats:
        """The control points, of shape (n, 3) or with as many channels as were given. It is read-only."""
        points = self._limit.model().points().reshape(-1, 3)[:, : self._width]
        return frozen(np.column_stack([points, *(self.fields[f"{CHANNEL}{i}"] for i in range(3, self._width))]))

    @cached_property
    def fields(self) -> dict[str, Floats]:
        """The other values at the vertices, by name."""
        return {name: frozen(values) for name, values in self._limit.model().fields().items()}

    @cached_property
    def element_fields(self) -> dict[str, Floats]:
        """The values of the faces or cells, by name."""
        return {name: frozen(values) for name, values in self._limit.model().element_fields().items()}

    @property
    def creases(self) -> list[tuple[int, int, float]]:
        """The ends and the sharpness of each crease."""
        return self._limit.model().sharp_features()[0]

    @property
    def corners(self) -> list[tuple[int, float]]:
        """The number and the sharpness of each sharp vertex."""
        return self._limit.model().sharp_features()[1]

    @property
    def scheme(self) -> str:
        """Its name, such as "catmull-clark"."""
        return self._limit.scheme()

    @property
    def units(self) -> str | None:
        """The unit of length, if its file states one."""
        return self._limit.model().unit()

    @cached_property
    def domains(self) -> tuple[Integers, Integers]:
        """The face or cell, and the corner, of every parameter domain."""
        counts = self._limit.domain_counts().astype(np.int64)
        elements = np.repeat(np.arange(len(counts)), counts)
        return frozen(elements), frozen(np.arange(len(elements)) - (np.cumsum(counts) - counts)[elements])

    def with_vertices(self, vertices: ArrayLike) -> Self:
        """The same mesh with its control points moved. For a surface that is quicker than making it afresh."""
        points = numbers(vertices, "vertices", 3)
        if points.shape != (len(self.vertices), 3):
            raise Error(f"vertices must have the shape {(len(self.vertices), 3)}, and has {points.shape}")
        return self._wrap(self._limit.moved(flat(points)), max(self._width, 3))

    def _values(self, values: ArrayLike | str | None) -> Floats | None:
        """What is to be evaluated, unless that is just the position."""
        if values is None:
            return None if self._width == 3 else self.vertices
        if isinstance(values, str):
            if values not in self.fields:
                raise Error(f"there is no field {values!r}; the fields are {list(self.fields)}")
            return self.fields[values]
        array = numbers(values, "values")
        if array.shape[:1] != (len(self.vertices),):
            raise Error(f"values must have a row for each of the {len(self.vertices)} vertices, and has {array.shape}")
        return array

    def _matrices(self, compressed: tuple[Integers, NDArray[np.uint32], list[Floats]]) -> list[csr_matrix]:
        # SciPy takes longer to import than most models to measure.
        from scipy.sparse import csr_matrix

        starts, columns, entries = compressed
        shape = (len(starts) - 1, len(self.vertices))
        return [csr_matrix((own, columns.astype(np.int32), starts.copy()), shape=shape) for own in entries]

    # Measures

    @property
    def is_watertight(self) -> bool:
        """Whether it encloses a volume."""
        return self._limit.is_closed()

    @cached_property
    def volume(self) -> float:
        """To rounding error. Where parts overlap, what they share counts twice, with a warning."""
        return self._limit.volume()

    @cached_property
    def area(self) -> float:
        """To 1e-9 of itself, or 1e-6 under Butterfly and across quad/triangle seams. `measure` takes other tolerances."""
        return self._limit.area()

    @cached_property
    def _mass(self) -> tuple[Floats, Floats]:
        centroid, inertia = self._limit.mass_properties()
        return frozen(np.array(centroid)), frozen(np.array(inertia))

    @property
    def center_mass(self) -> Floats:
        """The centroid of the body."""
        return self._mass[0]

    @property
    def moment_inertia(self) -> Floats:
        """The inertia tensor about the centroid, for a density of 1."""
        return self._mass[1]

    @property
    def principal_inertia_components(self) -> Floats:
        """Its eigenvalues, in increasing order."""
        return np.asarray(np.linalg.eigvalsh(self.moment_inertia), np.float64)

    @property
    def principal_inertia_vectors(self) -> Floats:
        """Its eigenvectors, as rows."""
        return np.asarray(np.linalg.eigh(self.moment_inertia)[1].T, np.float64)

    @property
    def bounds(self) -> Floats:
        """The lowest and highest corner of a box round the limit. It may be a little larger than it need be."""
        return np.array(self._limit.bounds())

    def volume_gradient(self) -> Floats:
        """The derivative of the volume by each coordinate of each control point, of shape (n, 3)."""
        return self._limit.volume_gradient().reshape(-1, 3)

    def exact_volume(self) -> Fraction | str:
        """The volume with no rounding. A text file's coordinates count as the decimals that it spells.

        Under Loop, Doo-Sabin and Butterfly it may be a sum of cosines, which comes as text that SymPy can read.
        """
        text = self._limit.exact_volume()
        if "cos" in text:
            return text
        # Unlike `int`, `Decimal` reads any number of digits.
        return Fraction(*(int(Decimal(part)) for part in text.split("/")))

    def moments(self, degree: int) -> dict[tuple[int, ...], float]:
        """The integral of x^i y^j z^k over the body, by (i, j, k), for all whose sum is at most `degree`."""
        moments = self.measure(moments=degree, area_tolerance=0.5)["moments"]
        return {tuple(map(int, powers.split(","))): value for powers, value in moments.items()}

    def measure(
        self,
        *,
        density: float | str = 1.0,
        parts: bool = False,
        moments: int | None = None,
        exact: bool = False,
        area_only: bool = False,
        area_tolerance: float | None = None,
    ) -> Report:
        """What `limitform measure --json` prints. For a solid, `density` may name a field."""
        request = {
            "exact": bool(exact),
            "density": 1.0 if isinstance(density, str) else density,
            "density_field": density if isinstance(density, str) else None,
            "moments": None if moments is None else count(moments, "the degree", 8),
            "area_only": bool(area_only),
            "area_tolerance": area_tolerance,
            "parts": bool(parts),
        }
        return dict(json.loads(self._limit.measure(request)))

    def info(self) -> Report:
        """What `limitform info --json` prints."""
        return dict(json.loads(self._limit.info()))

    # Rays and closest points

    def raycast(
        self,
        origins: ArrayLike,
        directions: ArrayLike,
        *,
        near: float = 0.0,
        far: float = np.inf,
        any_hit: bool = False,
    ) -> Hits:
        """The nearest hit of each ray, at `origin + t * direction` for a t from `near` to `far`.

        With `any_hit` it is whichever is found first, which is quicker.
        """
        rays = numbers(origins, "origins", 3), numbers(directions, "directions", 3)
        shape = common_shape(rays[0].shape, rays[1].shape)
        starts, steps = (flat(np.broadcast_to(part, shape)) for part in rays)
        rows = filled(
            (*shape[:-1], POINT_WIDTH), lambda rows: self._limit.cast((starts, steps), (near, far), bool(any_hit), rows)
        )
        return Hits(rows[..., 1] >= 0, rows[..., 0], location_of(rows), rows[..., 5:8], rows[..., 8:])

    def closest(self, points: ArrayLike) -> Closest:
        """The point of the limit that is closest to each."""
        at = numbers(points, "points", 3)
        rows = filled((*at.shape[:-1], POINT_WIDTH), lambda rows: self._limit.closest(flat(at), rows))
        signed = rows[..., 0] if self.is_watertight else None
        return Closest(np.abs(rows[..., 0]), signed, location_of(rows), rows[..., 5:8], rows[..., 8:])

    def signed_distance(self, points: ArrayLike) -> Floats:
        """The distance to the limit. It is negative inside, where trimesh's is positive."""
        signed = self.closest(points).signed_distance if self.is_watertight else None
        if signed is None:
            raise Error("the surface is open, so it has no inside; `closest` gives the distance without a sign")
        return signed

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point is inside. Parts that overlap count as their union."""
        at = numbers(points, "points", 3)
        return filled(at.shape[:-1], lambda rows: self._limit.winding_numbers(flat(at), rows)) > 0

    # Meshes and files

    def subdivide(self, levels: int = 1) -> Self:
        """A finer control mesh with the same limit, and with its creases, fields and texture coordinates."""
        return self._wrap(self._limit.subdivide(count(levels, "levels")), self._width)

    def _triangles(self, rate: int | None, tolerance: float | None) -> Tessellation:
        if rate is not None and tolerance is not None:
            raise Error("give a rate or a tolerance, and not both")
        return Tessellation(self._limit.triangles(8 if rate is None else count(rate, "rate"), tolerance))

    def export(
        self, path: Path, file_type: str | None = None, *, tolerance: float | None = None, unit: str | None = None
    ) -> Report | None:
        """Writes a file, in the format of the path's extension unless `file_type` names another.

        STEP gets the limit as spline surfaces, and the report of `limitform nurbs` is returned. STL and glb get its
        triangles. Those three take a `tolerance`, and STEP a `unit` such as "mm". Any other format gets the control mesh.
        """
        kind = (file_type or os.path.splitext(path)[1][1:]).lower()
        if kind in ("step", "stp"):
            return dict(json.loads(self._limit.nurbs(path, tolerance, unit)))
        has_limit = kind in ("stl", "stl-text", "glb")
        if unit is not None or tolerance is not None and not has_limit:
            raise Error(
                f"{kind!r} takes no unit, and only STL and glb take a tolerance; `tessellate` makes triangles for any"
            )
        if has_limit:
            self._triangles(None, tolerance).export(path, kind)
        else:
            self._limit.model().write(path, kind, self.scheme)
        return None

    def render(
        self,
        path: Path | None = None,
        *,
        width: int = 960,
        height: int = 720,
        samples: int = 16,
        azimuth: float = 35.0,
        elevation: float = 25.0,
        up: str | None = None,
        zoom: float = 1.0,
        cage: bool = False,
        color: str = "plain",
        field: str | None = None,
    ) -> bytes:
        """Ray-traces a PNG as `limitform render` does, and writes it if there is a path."""
        picture = {
            "size": (count(width, "width", LONGEST_SIDE), count(height, "height", LONGEST_SIDE)),
            "samples": count(samples, "samples", 1024),
            "azimuth": azimuth,
            "elevation": elevation,
            "up": up,
            "zoom": zoom,
            "cage": bool(cage),
            "color": color,
            "field": field,
        }
        png = self._limit.render(picture)
        if path is not None:
            with open(path, "wb") as file:
                file.write(png)
        return png

    def slice(
        self,
        folder: Path,
        *,
        field: str | None = None,
        pixel_size: float | None = None,
        layer_height: float | None = None,
    ) -> Report:
        """Writes PNG layers for printing as `limitform slice` does, and returns their manifest."""
        self._limit.slice(folder, field, (pixel_size, layer_height))
        with open(os.path.join(folder, "manifest.json"), encoding="utf-8") as manifest:
            return dict(json.load(manifest))

    def bake(self, *, precision: str = "f32", fields: Sequence[str] | None = None) -> str:
        """Rust source that holds the model for firmware, with all its fields unless some are named."""
        if precision not in ("f32", "f64"):
            raise Error(f"the precision must be 'f32' or 'f64', and is {precision!r}")
        return self._limit.bake(fields, precision == "f64")

    def table_pack(self) -> bytes:
        """The tables that it needs and that are not shipped, for `load(..., tables=...)`."""
        return self._limit.table_pack()
