"""Turns what users give into the flat arrays that the native module takes, and its results into what they expect."""

import inspect
import math
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Error, MeshWarning

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Path: TypeAlias = str | os.PathLike[str]
#: A 2-D array, or lists of different lengths.
Elements: TypeAlias = ArrayLike | Iterable[Sequence[int]]
Report: TypeAlias = dict[str, Any]
Columns: TypeAlias = tuple[Integers, Integers, Floats]

LARGEST_INDEX = 2**32 - 1


def warn(message: str) -> None:
    """Warns at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MeshWarning, stacklevel=level)


def numbers(values: ArrayLike, name: str, width: int | None = None) -> Floats:
    """Real numbers in double precision, with a last axis of some width."""
    if np.ma.is_masked(values):
        raise Error(f"{name} has masked entries")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"it has the type {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as cause:
        raise Error(f"{name} must be an array of real numbers: {cause}") from None
    if width is not None and array.size == 0 and array.ndim == 1:
        return array.reshape(0, width)
    if width is not None and array.shape[-1:] != (width,):
        raise Error(f"{name} must have the shape (..., {width}), and has {array.shape}")
    return array


def integers(values: ArrayLike, name: str) -> Integers:
    """Whole numbers. Floats will do if they are whole, as those from a CSV file are."""
    array = np.asarray(values)
    if array.dtype.kind == "b":
        raise Error(f"{name} must be indices, and not a mask")
    if array.dtype.kind in "iu":
        return array.astype(np.int64, copy=False)
    floats = numbers(array, name)
    is_bad = ~(np.abs(floats) <= 2**53) | (floats != np.floor(floats))
    if is_bad.any():
        raise Error(f"{name} must be whole numbers, and one is {floats[is_bad].flat[0]}")
    return floats.astype(np.int64)


def indices(values: ArrayLike, name: str) -> NDArray[np.uint32]:
    array = integers(values, name).ravel()
    is_bad = (array < 0) | (array > LARGEST_INDEX)
    if is_bad.any():
        raise Error(f"{name} has the index {array[is_bad][0]}, which is out of range")
    return array.astype(np.uint32)


def count(value: int, name: str, most: int = LARGEST_INDEX) -> int:
    """One whole number from 0 up."""
    if not 0 <= value <= most or value != int(value):
        raise Error(f"{name} must be a whole number from 0 to {most}, and is {value}")
    return int(value)


def flat(array: NDArray[Any]) -> NDArray[Any]:
    """It copies only what is not laid out as Rust needs it."""
    return np.require(array, requirements=["C", "A"]).reshape(-1)


def lists(elements: Elements, name: str) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Faces or cells end to end, and the length of each."""
    given: Any = np.asarray(elements) if hasattr(elements, "__array__") else elements
    if isinstance(given, np.ndarray) and given.ndim == 2:
        lengths, joined = np.full(len(given), given.shape[1]), integers(given, name).ravel()
    else:
        try:
            rows = [list(row) for row in given]
        except TypeError:
            raise Error(f"{name} must be a 2-D array, or a list of lists of vertices") from None
        lengths = np.array([len(row) for row in rows], np.int64)
        joined = integers([vertex for row in rows for vertex in row], name)

    for place in np.flatnonzero((joined < 0) | (joined > LARGEST_INDEX))[:1]:
        row = np.searchsorted(np.cumsum(lengths), place, side="right")
        raise Error(f"row {row} of {name} has the vertex {joined[place]}, which is out of range")
    return joined.astype(np.uint32), lengths.astype(np.uint32)


def unjoined(joined: NDArray[Any], lengths: NDArray[Any]) -> Integers | list[Integers]:
    """The inverse of `lists`: a 2-D array if all have one length."""
    joined = frozen(joined.astype(np.int64))
    if (lengths == lengths[0]).all():
        return joined.reshape(len(lengths), -1)
    return np.split(joined, np.cumsum(lengths[:-1], dtype=np.int64))


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Changing a copy in place would seem to change the shape, and would not."""
    array.flags.writeable = False
    return array


def common_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise Error(f"the shapes {' and '.join(map(str, shapes))} of the batch do not broadcast") from None


def columns(
    element: ArrayLike, parameters: ArrayLike, corner: ArrayLike, width: int
) -> tuple[tuple[int, ...], Columns]:
    """The shape of a batch of locations, and their columns. There are no corners if all are 0."""
    elements = integers(element, "face" if width == 2 else "cell")
    corners = integers(corner, "corner")
    at = numbers(parameters, "uvw"[:width], width)
    shape = common_shape(elements.shape, corners.shape, at.shape[:-1])
    has_corners = corners.ndim > 0 or corners != 0
    return shape, (
        flat(np.broadcast_to(elements, shape)),
        flat(np.broadcast_to(corners, shape)) if has_corners else np.empty(0, np.int64),
        flat(np.broadcast_to(at, (*shape, width))),
    )


def filled(shape: tuple[int, ...], fill: Callable[[Floats], None]) -> Floats:
    matrix = np.empty(math.prod(shape))
    fill(matrix)
    return matrix.reshape(shape)


def in_blocks(values: Floats, block: int, evaluate: Callable[[Floats], Floats]) -> Floats:
    """Evaluates values of any shape, `block` channels at a time."""
    channels = values.reshape(len(values), -1)
    width = channels.shape[1]
    padded = np.zeros((len(values), max(block, -(-width // block) * block)))
    padded[:, :width] = channels
    parts = [evaluate(flat(padded[:, first : first + block])) for first in range(0, padded.shape[1], block)]
    result = np.concatenate(parts, axis=-1)[..., :width]
    return result.reshape(result.shape[:-1] + values.shape[1:])
