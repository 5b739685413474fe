"""A circuit as a layer of a network, on NumPy's arrays. `pita.jax` and `pita.torch` wrap it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats, as_rows, flatten
from ._circuit import Circuit
from .errors import DataError


@dataclass(frozen=True)
class Layer:
    """Arrays have any leading axes, which broadcast, and a last one as in a batch."""

    circuit: Circuit
    logs: bool
    likelihood: bool

    @property
    def results(self) -> int:
        goals = len(self.circuit.goal_names)
        return goals + (self.likelihood or goals == 0)

    def axes(self, params: tuple[int, ...], seen: tuple[int, ...] | None) -> tuple[int, ...]:
        """The leading axes of the results, for arguments of these shapes."""
        _check("params", params, len(self.circuit.param_names))
        if seen is None:
            return params[:-1]
        _check("seen", seen, len(self.circuit.observable_names))
        return np.broadcast_shapes(params[:-1], seen[:-1])

    def forward(self, params: NDArray[Any], seen: NDArray[Any] | None) -> Floats:
        axes, *tables = flatten(params, seen)
        results = self.circuit.evaluate_batch(*tables, logs=self.logs, likelihood=self.likelihood)
        return results.reshape(*axes, self.results)

    def backward(
        self, params: NDArray[Any], seen: NDArray[Any] | None, weights: NDArray[Any]
    ) -> Floats:
        """The derivatives of a loss by each row's parameters, from those by its results."""
        axes, *tables = flatten(params, seen)
        weights = as_rows(weights, axes)
        _, gradients = self.circuit.gradient_batch(
            *tables, weights=weights, logs=self.logs, likelihood=self.likelihood
        )
        # A loss that leaves out a row with no answer must not get that row's NaN.
        gradients[~weights.any(axis=1)] = 0.0
        return gradients.reshape(*axes, params.shape[-1])


def _check(name: str, shape: tuple[int, ...], width: int) -> None:
    if shape[-1:] != (width,):
        raise DataError(f"`{name}` has the shape {shape}, but its last axis must be {width} long")
