"""All that it takes to load a program, here or in another process."""

import gzip
import os
import weakref
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from ._arguments import count
from .errors import DataError, LimitError

StrPath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Limits:
    """How much one question may use. Reaching a limit raises `LimitError`."""

    time: float | None = None
    """In seconds."""
    memory: int = 2 << 30
    """In bytes, estimated. It also limits loading, and the text of the results."""
    rows: int = 20_000_000
    """Calls, answers and new terms derived."""

    def __post_init__(self) -> None:
        for name in ("memory", "rows"):
            # Large counts are often written as `1e9`.
            value = getattr(self, name)
            is_whole = isinstance(value, float) and value.is_integer()
            object.__setattr__(self, name, count(name, int(value) if is_whole else value))


@dataclass(frozen=True)
class Program:
    """Pickles hold these fields by name, so a new one needs a default."""

    text: str | None
    files: list[tuple[str, bytes]]
    dialect: str | None
    inputs: list[tuple[str, int | None]]
    queries: list[str]
    evidence: list[str]
    goals: list[str]
    signatures: list[str]
    includes: bool | str
    learnable_networks: bool


class Functions(list[Callable[..., Any]]):
    """One for each of a program's signatures. Unlike a plain list, it has weak references."""


class Hooks:
    """What one model calls besides its functions."""

    listener: Callable[[Any], object] | None = None

    def borrowed(self) -> "weakref.ref[Hooks]":
        """A listener often refers to its model. No cycle through Rust could be collected."""
        return weakref.ref(self)


def read_file(path: StrPath, memory: int) -> tuple[str, bytes]:
    """The name and the contents of a file, which may be packed as `.gz`."""
    name = os.fspath(path)
    try:
        with gzip.open(name) if name.endswith(".gz") else Path(name).open("rb") as file:
            contents = bytearray()
            while len(contents) <= memory and (part := file.read(1 << 20)):
                contents += part
    except (gzip.BadGzipFile, EOFError, zlib.error) as cause:
        raise DataError(f"{name}: cannot be unpacked: {cause}") from cause
    if len(contents) > memory:
        error = LimitError(f"{name}: exceeds the memory limit of {memory} bytes")
        error.limit = "memory"
        raise error
    return name, bytes(contents)
