"""A circuit as a differentiable function of PyTorch."""

from typing import Any

import torch

from ._circuit import Circuit
from ._layer import Layer

__all__ = ["function"]


def function(circuit: Circuit, *, logs: bool = False, likelihood: bool = False) -> torch.nn.Module:
    """The module `f(params, seen=None)` that `Circuit.evaluate_batch` computes.

    Its arguments have any leading axes, which broadcast. It has first derivatives by `params`. It
    runs on the CPU, in float64, and gives results of the type and on the device of `params`. So in
    float32, take `logs` for what may be below 1e-38.
    """
    return _Module(Layer(circuit, logs, likelihood))


class _Module(torch.nn.Module):  # type: ignore[misc]
    def __init__(self, layer: Layer) -> None:
        super().__init__()
        self.layer = layer

    def forward(self, params: Any, seen: Any = None) -> torch.Tensor:
        params = torch.as_tensor(params)
        if not params.is_floating_point():
            params = params.to(torch.get_default_dtype())
        seen = None if seen is None else torch.as_tensor(seen).detach()
        axes = self.layer.axes(tuple(params.shape), None if seen is None else tuple(seen.shape))
        # PyTorch then sums the gradients of the rows that share their parameters.
        return _Evaluate.apply(params.expand(*axes, params.shape[-1]), seen, self.layer)

    def extra_repr(self) -> str:
        return repr(self.layer.circuit)


class _Evaluate(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(context: Any, params: torch.Tensor, seen: Any, layer: Layer) -> torch.Tensor:
        context.save_for_backward(params, seen)
        context.layer = layer
        return torch.from_numpy(layer.forward(_array(params), _array(seen))).to(params)

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, weights: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        params, seen = context.saved_tensors
        gradients = context.layer.backward(_array(params), _array(seen), _array(weights))
        return torch.from_numpy(gradients).to(params), None, None


def _array(tensor: torch.Tensor | None) -> Any:
    if tensor is None:
        return None
    tensor = tensor.detach().cpu()
    return (tensor.double() if tensor.is_floating_point() else tensor).numpy()
