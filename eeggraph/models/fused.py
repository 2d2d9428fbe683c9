"""Faster forms of three operations, with their gradients written out, for training in float32 on a CPU.

Everything else (prediction, export, GPUs, bfloat16) uses PyTorch's own operations, and needs no Numba.
"""

from typing import Any, cast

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


def norm_relu(x: Tensor, bias: Tensor, norm: nn.BatchNorm1d) -> Tensor:
    """`relu(norm(x + bias))` in training, for x [N, B, H], nodes first, and `bias` [N, H]."""
    out, mean, variance = _NormRelu.apply(x, bias, norm.weight, norm.bias, norm.eps)
    rows, momentum = x.shape[0] * x.shape[1], cast(float, norm.momentum)
    norm.get_buffer("running_mean").lerp_(mean, momentum)
    norm.get_buffer("running_var").lerp_(variance * rows / (rows - 1), momentum)
    norm.get_buffer("num_batches_tracked").add_(1)
    return out


class _NormRelu(torch.autograd.Function):
    """Also returns the batch's mean and variance [H]. The gradient is that of Ioffe and Szegedy (2015)."""

    @staticmethod
    def forward(
        ctx: Any, x: Tensor, bias: Tensor, weight: Tensor, offset: Tensor, eps: float
    ) -> tuple[Tensor, ...]:
        from eeggraph.models.kernels import node_moments, rectified_line

        means, squares = np.zeros((2, *bias.shape), np.float32)
        node_moments(_array(x), means, squares)
        biased = means + _array(bias)
        mean = biased.mean(0)
        apart = biased - mean  # [N, H] how far each node's mean lies from the whole batch's
        variance = (squares / x.shape[1] + apart**2).mean(0)  # within nodes, and between them
        scale = (variance + eps) ** -0.5
        gain, out = scale * _array(weight), x.new_empty(x.shape)
        rectified_line(_array(x), gain, gain * (apart - means) + _array(offset), _array(out))
        ctx.save_for_backward(x, out)
        ctx.statistics = means, apart, scale, gain
        ctx.mark_non_differentiable(*(moments := [torch.from_numpy(one) for one in (mean, variance)]))
        return out, *moments

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_out: Tensor, *_: Tensor) -> tuple[Tensor | None, ...]:
        from eeggraph.models.kernels import blend, rectified_gradient

        (x, out), (means, apart, scale, gain) = map(_array, ctx.saved_tensors), ctx.statistics
        nodes, batch = x.shape[:2]
        d_x, (sums, products) = d_out.new_empty(x.shape), np.zeros((2, *means.shape), np.float32)
        shared = d_out[:1] if d_out.stride(0) == 0 else d_out
        rectified_gradient(_array(shared), out, x, means, _array(d_x), sums, products)
        d_offset, d_weight = sums.sum(0), scale * (products + sums * apart).sum(0)
        slope = -gain * scale * d_weight / (nodes * batch)
        at_mean = slope * apart - gain * d_offset / (nodes * batch)  # [N, H] what the statistics pass back
        blend(_array(d_x), gain, x, slope, at_mean - slope * means)
        d_bias = gain * sums + batch * at_mean
        return d_x, *map(torch.from_numpy, (d_bias, d_weight, d_offset)), None
