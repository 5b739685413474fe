"""Arguments in the many forms that users give, as the one form that the native half takes."""

import operator
import re
from collections.abc import Iterable, Mapping
from typing import Any, SupportsIndex, TypeAlias

from ._native import Param, Term
from .errors import DataError

Goal: TypeAlias = str | Term
Goals: TypeAlias = Goal | Iterable[Goal]
Given: TypeAlias = Goals | Mapping[str, Any] | Mapping[Term, Any] | Mapping[Goal, Any]
"""Goals that hold, or for each goal `True`, `False`, `None` for unknown, or its last argument."""
Key: TypeAlias = Param | Goal
"""A parameter, its name, or its fact."""
Observation: TypeAlias = tuple[Goal, object, bool]
"""A goal, what was seen of it, and whether that was brought about."""


def listed(items: object) -> list[Any]:
    """One goal, name or parameter stands for a list of it."""
    if items is None:
        return []
    if isinstance(items, str) or not isinstance(items, Iterable):
        return [items]
    if hasattr(items, "items"):
        raise TypeError(f"expected a list, not a `{type(items).__name__}`")
    return list(items)


def observations(given: Given | None, do: Given | None = None) -> list[Observation]:
    return [*_observations(given, False), *_observations(do, True)]


def _observations(given: Any, is_forced: bool) -> list[Observation]:
    if given is None:
        return []
    if type(given) is list:
        return [(goal, True, is_forced) for goal in given]
    # A row of pandas is no `Mapping`, and would iterate over its values.
    if hasattr(given, "items"):
        return [(goal, seen, is_forced) for goal, seen in given.items()]
    return [(goal, True, is_forced) for goal in listed(given)]


def count(name: str, value: SupportsIndex, bits: int = 64) -> int:
    """A whole number that Rust can take."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"`{name}` is an int, not a `{type(value).__name__}`") from None
    if not 0 <= number < 1 << bits:
        raise DataError(f"`{name}` must be from 0 to {(1 << bits) - 1}, and not {number}")
    return number


def table_name(name: str) -> tuple[str, list[str] | None, str | None]:
    """The predicate, any titles of its arguments, and any of its probabilities."""
    form = isinstance(name, str) and re.fullmatch(r"(?:(.+?)::)?([^(]+)(?:\((.+)\))?", name.strip())
    if not form:
        return name, None, None
    probability, indicator, titles = form.groups()
    columns = None if titles is None else [title.strip() for title in titles.split(",")]
    indicator = indicator.strip() if columns is None else f"{indicator.strip()}/{len(columns)}"
    return indicator, columns, probability and probability.strip()


def predicate(indicator: str) -> tuple[str, int | None]:
    """The name and any arity of `edge/2` or `edge`."""
    if not isinstance(indicator, str):
        raise TypeError(f"a predicate is given as 'name' or 'name/arity', not as {indicator!r}")
    name, _, arity = indicator.rpartition("/")
    if name and arity.isdecimal():
        return name, count("arity", int(arity), bits=16)
    return indicator, None
