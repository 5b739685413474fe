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
        params = params.expand(*axes, params.shape[-1])
        seen = None if seen is None else seen.expand(*axes, seen.shape[-1])
        return _Evaluate.apply(self.layer, params, seen)

    def extra_repr(self) -> str:
        return repr(self.layer.circuit)


class _Evaluate(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(layer: Layer, params: torch.Tensor, seen: Any) -> torch.Tensor:
        return torch.from_numpy(layer.forward(_array(params), _array(seen))).to(params)

    @staticmethod
    def setup_context(context: Any, inputs: tuple[Any, ...], _: torch.Tensor) -> None:
        context.layer = inputs[0]
        context.save_for_backward(*inputs[1:])

    @staticmethod
    def backward(context: Any, weights: torch.Tensor) -> tuple[None, torch.Tensor, None]:
        return None, _Differentiate.apply(context.layer, *context.saved_tensors, weights), None

    @staticmethod
    def vmap(info: Any, axes: tuple[int | None, ...], *inputs: Any) -> tuple[torch.Tensor, int]:
        return _Evaluate.apply(*_batched(info.batch_size, axes, inputs)), 0


class _Differentiate(torch.autograd.Function):  # type: ignore[misc]
    """As a plain step of `backward`, its own derivative would be taken for zero."""

    @staticmethod
    def forward(layer: Layer, params: torch.Tensor, seen: Any, weights: Any) -> torch.Tensor:
        gradients = layer.backward(_array(params), _array(seen), _array(weights))
        return torch.from_numpy(gradients).to(params)

    @staticmethod
    def setup_context(*_: Any) -> None:
        """Nothing is needed for `backward`."""

    @staticmethod
    def backward(*_: Any) -> None:
        raise NotImplementedError("a circuit has first derivatives only")

    @staticmethod
    def vmap(info: Any, axes: tuple[int | None, ...], *inputs: Any) -> tuple[torch.Tensor, int]:
        return _Differentiate.apply(*_batched(info.batch_size, axes, inputs)), 0


def _batched(size: int, axes: tuple[int | None, ...], inputs: tuple[Any, ...]) -> list[Any]:
    """The inputs, each tensor with the axis that is mapped over as its first."""

    def lead(own: Any, axis: int | None) -> Any:
        if not isinstance(own, torch.Tensor):
            return own
        return own.expand(size, *own.shape) if axis is None else own.movedim(axis, 0)

    return list(map(lead, inputs, axes))


def _array(tensor: torch.Tensor | None) -> Any:
    if tensor is None:
        return None
    tensor = tensor.detach().cpu()
    return (tensor.double() if tensor.is_floating_point() else tensor).numpy()
