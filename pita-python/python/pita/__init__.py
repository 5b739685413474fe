"""Probabilistic logic programming with exact inference.

>>> import pita
>>> model = pita.Model("0.25::rain. 0.5::sprinkler. wet :- rain ; sprinkler. query(wet).")
>>> model.run()
{'wet': 0.625}
>>> model.prob("rain", given=["wet"])
0.4

A `Model` answers questions, and prepares a `Circuit` for those that are asked many times.
`pita.jax` and `pita.torch` differentiate circuits, and `pita.dask` takes work to a cluster.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import _native
from ._arguments import Given, Goal
from ._circuit import Circuit
from ._examples import Example, Shard
from ._model import Model
from ._native import Param, Term
from ._program import Limits
from .errors import (
    CancelledError,
    DataError,
    Error,
    FunctionError,
    ImpossibleEvidenceError,
    LimitError,
    ModelWarning,
    ProgramError,
)
from .results import (
    Answer,
    Assignment,
    Bounds,
    Choice,
    Diagnostic,
    Dot,
    Estimate,
    Explanation,
    Explanations,
    Learned,
    Parameter,
    Progress,
    Stats,
    Strategy,
    Value,
)

__version__: str = _native.VERSION

__all__ = [
    "Answer",
    "Assignment",
    "Bounds",
    "CancelledError",
    "Choice",
    "Circuit",
    "DataError",
    "Diagnostic",
    "Dot",
    "Error",
    "Estimate",
    "Example",
    "Explanation",
    "Explanations",
    "FunctionError",
    "Given",
    "Goal",
    "ImpossibleEvidenceError",
    "Learned",
    "LimitError",
    "Limits",
    "Model",
    "ModelWarning",
    "Param",
    "Parameter",
    "ProgramError",
    "Progress",
    "Shard",
    "Stats",
    "Strategy",
    "Term",
    "Value",
]

# Pickles name a class by its module, and must outlive the private ones.
for _class in (Circuit, Example, Limits, Model, Shard):
    _class.__module__ = __name__


if TYPE_CHECKING:
    from . import dask as dask
    from . import jax as jax
    from . import torch as torch
else:

    def __getattr__(name: str) -> ModuleType:
        """The modules that need other libraries are imported at their first use."""
        if name in ("dask", "jax", "torch"):
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
