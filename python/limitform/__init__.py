"""The true limit of subdivision surfaces and solids: points, derivatives, volume, inertia and ray hits.

>>> import limitform
>>> tetrahedron = limitform.Surface([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
...                                 [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]], scheme="bilinear")
>>> tetrahedron.exact_volume()
Fraction(1, 6)
"""

import json
from collections.abc import Sequence

from . import _native
from ._arrays import Path, Report, count
from ._native import Error, MeshWarning, __version__
from .results import (
    Closest,
    Curvature,
    Hits,
    Jet,
    Location,
    Quadrature,
    SecondJet,
    SolidJet,
    SolidLocation,
    SolidSecondJet,
    SolidWeights,
    Tessellation,
    Weights,
)
from .shape import Shape, reading
from .solid import Solid
from .surface import Fit, Surface

__all__ = [
    "Closest",
    "Curvature",
    "Error",
    "Fit",
    "Hits",
    "Jet",
    "Location",
    "MeshWarning",
    "Quadrature",
    "SecondJet",
    "Shape",
    "Solid",
    "SolidJet",
    "SolidLocation",
    "SolidSecondJet",
    "SolidWeights",
    "Surface",
    "Tessellation",
    "Weights",
    "__version__",
    "export_class",
    "load",
]


def load(
    path: Path,
    *,
    scheme: str | None = None,
    rule: str = "layered",
    select: str | Sequence[str] = (),
    time: float | None = None,
    weld: bool | float = False,
    keep_winding: bool = False,
    crease_angle: float | None = None,
    crease_sharpness: float | None = None,
    tables: Sequence[Path] = (),
) -> Surface | Solid:
    """Reads an OBJ, PLY, OFF, STL, MEDIT, VTK, Gmsh, USD or FBX file.

    `scheme` is "catmull-clark", "loop", "doo-sabin", "bilinear", "butterfly" or "quad-triangle". By default it is the
    file's own, or else the first. A solid's `rule` is "layered" or "joy-maccracken". `select` and `time` pick meshes and a frame
    of a scene. `weld` merges equal vertices, or those within a distance. Faces are oriented unless `keep_winding` is set.
    `crease_angle` creases the edges whose faces differ by more degrees than that, infinitely or by `crease_sharpness`.
    `tables` names further packs of tables.

    Bad input raises `Error`, and whatever was mended or assumed gives a `MeshWarning`.
    """
    options = reading(scheme, weld, keep_winding, crease_angle, crease_sharpness)
    options.update(select=[select] if isinstance(select, str) else list(select), time=time)
    model = _native.Model.read(path, options)
    limit = _native.Limit(model, scheme, rule, tables)
    return Solid._wrap(limit) if model.is_solid() else Surface._wrap(limit)


def export_class(valence: int, *, scheme: str = "catmull-clark", kind: str = "smooth", position: int = 0) -> Report:
    """The subdivision matrices, eigenvalues and volume form at one kind of vertex, as `limitform export` prints them."""
    return dict(
        json.loads(
            _native.export_class(scheme, kind, count(valence, "valence", 4096), count(position, "position", 4096))
        )
    )
