"""A circuit as a differentiable function of JAX."""

from collections.abc import Callable
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from ._circuit import Circuit
from ._layer import Layer

__all__ = ["function"]


class Function(Protocol):
    def __call__(self, params: ArrayLike, seen: ArrayLike | None = None) -> jax.Array: ...


def function(circuit: Circuit, *, logs: bool = False, likelihood: bool = False) -> Function:
    """The function `f(params, seen=None)` that `Circuit.evaluate_batch` computes.

    Its arguments have any leading axes, which broadcast. It works under `jit`, `vmap` and `grad`,
    and has first derivatives by `params`, in reverse mode. It runs on the host, in float64, and
    gives results of the type of `params`. So in float32, take `logs` for what may be below 1e-38.
    """
    layer = Layer(circuit, logs, likelihood)

    def on_host(work: Callable[..., Any], width: int, params: jax.Array, *others: Any) -> jax.Array:
        def run(*arrays: Any) -> Any:
            own = [None if array is None else np.asarray(array) for array in arrays]
            # NumPy does not count JAX's narrow floats, such as bfloat16, as floats.
            own = [
                a.astype(np.float64) if a is not None and a.dtype.kind == "V" else a for a in own
            ]
            return work(*own).astype(arrays[0].dtype)

        result = jax.ShapeDtypeStruct((*params.shape[:-1], width), params.dtype)  # type: ignore[no-untyped-call, unused-ignore]
        array: jax.Array
        array = jax.pure_callback(run, result, params, *others, vmap_method="broadcast_all")
        return array

    @jax.custom_vjp
    def evaluate(params: jax.Array, seen: jax.Array | None) -> jax.Array:
        return on_host(layer.forward, layer.results, params, seen)

    def forward(params: jax.Array, seen: jax.Array | None) -> tuple[jax.Array, Any]:
        return evaluate(params, seen), (params, seen)

    def backward(saved: Any, weights: jax.Array) -> tuple[jax.Array, None]:
        params, seen = saved
        return on_host(layer.backward, params.shape[-1], params, seen, weights), None

    evaluate.defvjp(forward, backward)

    def apply(params: ArrayLike, seen: ArrayLike | None = None) -> jax.Array:
        values = jnp.asarray(params)
        if not jnp.issubdtype(values.dtype, jnp.floating):
            values = values.astype(float)
        observed = None if seen is None else jnp.asarray(seen)
        axes = layer.axes(values.shape, None if observed is None else observed.shape)
        # JAX then sums the gradients of the rows that share their parameters.
        values = jnp.broadcast_to(values, (*axes, values.shape[-1]))
        if observed is not None:
            observed = jnp.broadcast_to(observed, (*axes, observed.shape[-1]))
        return evaluate(values, observed)

    return apply
