"""Faster forms of two operations, with their gradients written out, for training in float32 on a CPU.

Everything else (prediction, export, GPUs, bfloat16) uses PyTorch's own operations, and needs no Numba.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.autograd.function import once_differentiable

from eeggraph.models.products import node_product


def applies(module: nn.Module, x: Tensor) -> bool:
    """Whether the functions here can stand in for PyTorch's."""
    return module.training and x.is_cpu and x.dtype == torch.float32 and not torch.is_autocast_enabled("cpu")


def _array(tensor: Tensor) -> np.ndarray:
    return tensor.detach().contiguous().numpy()


def gru_cell(x: Tensor, state: Tensor, w: Tensor, u: Tensor, b: Tensor, c: Tensor) -> Tensor:
    """`torch.gru_cell(x, state, weight_ih, weight_hh, bias_ih, bias_hh)`, for x and state [B, N, H]."""
    given = node_product(x, w, b).reshape(-1, 3, state.shape[-1])
    recalled = node_product(state, u, c).reshape(given.shape)
    return _Gates.apply(given, recalled, state.flatten(0, 1)).view_as(state)


class _Gates(torch.autograd.Function):
    """All of a GRU cell but its two linear maps. The shapes are those of `gru_forward`."""

    @staticmethod
    def forward(ctx: Any, given: Tensor, recalled: Tensor, state: Tensor) -> Tensor:
        from eeggraph.models.kernels import gru_forward

        gates, out = given.contiguous(), state.new_empty(state.shape)  # nothing else reads `given` again
        gru_forward(*map(_array, (gates, recalled, state, out)))
        ctx.save_for_backward(gates, recalled, state)
        return out

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_out: Tensor) -> tuple[Tensor, ...]:
        from eeggraph.models.kernels import gru_backward

        gradients = tuple(one.new_empty(one.shape) for one in ctx.saved_tensors)
        gru_backward(*map(_array, (d_out, *ctx.saved_tensors, *gradients)))
        return gradients


class NeighbourhoodMax(torch.autograd.Function):
    """The largest of x [B, N, H] over the nodes that `member` [B, centre, N] marks for each centre."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, member: Tensor) -> Tensor:
        from eeggraph.models.kernels import neighbourhood_max

        out, ctx.source = x.new_empty(x.shape), np.empty(x.shape, np.int32)
        neighbourhood_max(_array(x), _array(member), _array(out), ctx.source)
        return out

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_out: Tensor) -> tuple[Tensor, None]:
        from eeggraph.models.kernels import add_to_sources

        d_x = d_out.new_zeros(d_out.shape)
        add_to_sources(_array(d_out), ctx.source, _array(d_x))
        return d_x, None
