"""The arrays of a batch, in the layout that the native half reads in place."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import DataError

Floats = NDArray[np.float64]


def floats(name: str, values: Any) -> Floats:
    """Rows of float64, copied only if they are not that already. What is masked becomes NaN."""
    try:
        array = np.asanyarray(values)
    except ValueError as cause:
        raise DataError(f"the rows of `{name}` differ in length") from cause
    if array.dtype.kind not in "biufO":
        raise TypeError(f"`{name}` must hold real numbers, not {array.dtype}")
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(np.float64), np.nan)
    return np.require(array, np.float64, ["C", "A", "E"])


def split(name: str, values: Any, width: int, takes_truths: bool) -> tuple[Any, Any]:
    """What differs between rows and what all rows share, of which at most one is not `None`."""
    if type(values) is not np.ndarray:
        if hasattr(type(values), "columns"):
            raise TypeError(f"`{name}` is read by position; a table goes by its titles to `score`")
        if values is None or hasattr(values, "keys"):
            return None, values
    array: NDArray[Any]
    if (
        takes_truths
        and type(values) is np.ndarray
        and values.dtype == np.bool_
        and values.ndim == 2
    ):
        array = np.ascontiguousarray(values).view(np.uint8)
    else:
        array = floats(name, values)
    if array.ndim == 1:
        return None, array
    if array.ndim != 2 or array.shape[1] != width:
        raise DataError(f"`{name}` has the shape {array.shape}, but needs (rows, {width})")
    return array, None


def count_rows(**tables: NDArray[Any] | None) -> int:
    """The rows that all these tables have. With no table, a batch is one request."""
    lengths = {name: len(table) for name, table in tables.items() if table is not None}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"`{name}` has {length}" for name, length in lengths.items())
        raise DataError(f"the tables differ in their rows: {found}")
    return next(iter(lengths.values()), 1)


def flatten(params: NDArray[Any], seen: NDArray[Any] | None) -> tuple[tuple[int, ...], Any, Any]:
    """The leading axes of two arrays, broadcast together, and each with those as its rows."""
    given = [params] if seen is None else [params, seen]
    axes = np.broadcast_shapes(*(array.shape[:-1] for array in given))
    return axes, as_rows(params, axes), None if seen is None else as_rows(seen, axes)


def as_rows(array: NDArray[Any], axes: tuple[int, ...]) -> NDArray[Any]:
    width = array.shape[-1]
    return np.broadcast_to(array, (*axes, width)).reshape(int(np.prod(axes)), width)
