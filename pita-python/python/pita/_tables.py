"""Tables of pandas, Polars and Arrow, and mappings of columns, as the native half's `Frame`."""

import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._program import read_file
from .errors import DataError

Column: TypeAlias = tuple[str, NDArray[Any] | list[Any], NDArray[np.uint8]]
"""A title, the values, and which of them are gaps."""

_LIBRARIES = "a table of pandas, Polars or Arrow, or a mapping of columns"


class Table:
    """Columns by their titles, whichever library holds them."""

    def __init__(self, table: Any) -> None:
        self._core = table
        self._frame: Any = None
        if isinstance(table, Mapping):
            self._columns = {title: _sized(title, values) for title, values in table.items()}
            lengths = {title: len(values) for title, values in self._columns.items()}
            self.rows = max(lengths.values(), default=0)
            if len(set(lengths.values())) > 1:
                raise DataError(f"the columns differ in length: {lengths}")
        else:
            self._frame = _narwhals(table)
            self._columns = dict(zip(self._frame.columns, self._frame.iter_columns(), strict=True))
            self.rows = len(self._frame)
        self.titles = list(self._columns)

    def frame(self, name: str, is_wanted: Callable[[Any], bool] | None = None) -> _native.Frame:
        read = _of_sequence if self._frame is None else _of_series
        titles = filter(is_wanted, self.titles) if is_wanted else self.titles
        columns = [read(str(title), self._columns[title]) for title in titles]
        return _native.Frame(name, self.rows, columns)

    def may_hold_numbers(self, title: Any) -> bool:
        """Whether a column's first value is a number or text, or it has none."""
        values = self._columns[title]
        values = values if self._frame is None else values.drop_nulls().head(1).to_list()
        first = next((value for value in values if value is not None), 0)
        first = first.as_py() if hasattr(first, "as_py") else first
        return first is None or isinstance(first, str | numbers.Number)

    def like(self, kept: Sequence[Any], new: Mapping[str, NDArray[np.float64]]) -> Any:
        """A table of the same library and rows, with some of these columns and then new ones."""
        columns = {title: self._columns[title] for title in kept} | dict(new)
        if self._frame is None:
            return columns
        import narwhals

        if not self._frame.implementation.is_pandas_like():
            return narwhals.from_dict(columns, backend=self._frame.implementation).to_native()
        # By position, since an index may repeat its labels.
        kept_arrays = {title: self._columns[title].to_native().array for title in kept}
        library = self._frame.implementation.to_native_namespace()
        return library.DataFrame(kept_arrays | dict(new), index=self._core.index)


def is_table(value: object) -> bool:
    if isinstance(value, Mapping):
        return True
    # Asking a lazy table for its columns would run it.
    return hasattr(type(value), "columns")


def rows_of(
    table: Any, name: str, memory: int, arguments: Sequence[str] | None = None
) -> _native.Frame | tuple[str, bytes]:
    """A table in memory, which messages call `name`, or that of a file.

    If the columns of the `arguments` are known, another matters only if it may have probabilities.
    """
    if isinstance(table, str | os.PathLike):
        return read_file(table, memory)
    own = Table(table)
    if arguments is None:
        return own.frame(name)
    wanted = set(map(_folded, arguments))
    return own.frame(name, lambda title: _folded(title) in wanted or own.may_hold_numbers(title))


def _folded(title: object) -> str:
    """What two spellings of one title have in common."""
    return str(title).lstrip("# ").lower().replace(" ", "_")


def _narwhals(table: Any) -> Any:
    # It takes a while to import, and many programs never have a table.
    import narwhals

    kind = type(table)
    if kind.__module__.startswith("pyarrow") and kind.__name__ == "RecordBatch":
        return narwhals.from_arrow(table, backend="pyarrow")
    try:
        frame = narwhals.from_native(table, eager_only=True, pass_through=True)
    except narwhals.exceptions.DuplicateError as cause:
        raise DataError("two columns of the table have the same title") from cause
    if isinstance(frame, narwhals.DataFrame):
        return frame
    if kind.__module__.startswith("dask"):
        raise TypeError("a table of Dask goes to `pita.dask`, or must be computed first")
    advice = "; collect it first" if hasattr(kind, "collect") else ""
    raise TypeError(f"expected {_LIBRARIES}, not a `{kind.__name__}`{advice}")


def _sized(title: object, values: Any) -> Any:
    if isinstance(values, str | bytes | Mapping) or not hasattr(values, "__getitem__"):
        kind = type(values).__name__
        raise TypeError(f"the column {title!r} must be a list or an array, not a `{kind}`")
    return values


def _of_series(title: str, series: Any) -> Column:
    import narwhals

    gaps = _bytes(series.is_null().to_numpy())
    kind = series.dtype
    if kind.is_float():
        values = series.to_numpy() if not gaps.any() else series.fill_null(0.0).to_numpy()
    elif kind.is_integer() and kind not in (narwhals.Int128, narwhals.UInt128):
        values = series.fill_null(0).to_numpy()
    elif kind == narwhals.Boolean:
        values = series.fill_null(False).to_numpy()
    else:
        return title, series.to_list(), gaps
    return title, _plain(values), gaps


def _of_sequence(title: str, values: Any) -> Column:
    if isinstance(values, list | tuple | range):
        return title, list(values), np.zeros(len(values), np.uint8)
    if not isinstance(values, np.ndarray):
        import narwhals

        series = narwhals.from_native(values, series_only=True, pass_through=True)
        if isinstance(series, narwhals.Series):
            return _of_series(title, series)
    array = np.asarray(values)
    if array.ndim != 1:
        raise DataError(f"the column {title!r} has the shape {array.shape}, and not one axis")
    gaps = np.ma.getmaskarray(values) if np.ma.isMaskedArray(values) else np.zeros(len(array), bool)
    if array.dtype.kind == "f":
        gaps = gaps | np.isnan(array)
    return title, _plain(array), _bytes(gaps)


def _plain(array: NDArray[Any]) -> NDArray[Any] | list[Any]:
    """Floats, integers or truth values in the one type that the native half takes for each."""
    if array.dtype.kind == "b":
        return _bytes(array)
    if array.dtype.kind == "f":
        return np.require(array, np.float64, ["C", "A"])
    if array.dtype.kind in "iu" and np.can_cast(array.dtype, np.int64):
        return np.require(array, np.int64, ["C", "A"])
    # As a list, times in nanoseconds would be integers.
    return list(array) if array.dtype.kind in "mM" else list(array.tolist())


def _bytes(truths: NDArray[Any]) -> NDArray[np.uint8]:
    return np.require(truths, np.bool_, ["C", "A"]).view(np.uint8)
