"""Functions of symmetric positive definite matrices [..., M, M], which should be float64."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from eeggraph.features.transforms import POWER_FLOOR

LEAST_EIGENVALUE = 1e-9  # as a share of the trace

# ONNX has no eigendecomposition, so an export leaves this operator for inference/onnx_logarithm.py to write.
torch.library.define("eeggraph::logarithm", "(Tensor matrices) -> Tensor")
torch.library.impl("eeggraph::logarithm", "default", lambda matrices: _of_eigenvalues(torch.log, matrices))
torch.library.impl("eeggraph::logarithm", "Meta", lambda matrices: torch.empty_like(matrices))


def covariance(series: Tensor) -> Tensor:
    """Series [..., M, T] to their second moments about zero."""
    # Older versions of ONNX Runtime fuse a transpose into a product, and then lack its kernel for float64.
    return torch.einsum("...it,...jt->...ij", series.double(), series.double()) / series.shape[-1]


def shrunk(matrices: Tensor, share: float) -> Tensor:
    """Each matrix moved by `share` towards the multiple of the identity that has its trace."""
    level = share * _trace(matrices) / matrices.shape[-1] + POWER_FLOOR
    return (1 - share) * matrices + level * _identity(matrices)


def inverse_root(matrices: Tensor) -> Tensor:
    """The symmetric W for which W M W is the identity."""
    return _of_eigenvalues(torch.rsqrt, matrices)


def logarithm(matrices: Tensor) -> Tensor:
    """The matrix logarithm."""
    matrices = matrices + LEAST_EIGENVALUE * _trace(matrices) * _identity(matrices)
    if torch.compiler.is_compiling():
        return torch.ops.eeggraph.logarithm(matrices)
    return _of_eigenvalues(torch.log, matrices)


def riemannian_mean(matrices: Tensor, tolerance: float = 0.01, most_steps: int = 30) -> Tensor:
    """The mean over the first axis under the affine-invariant metric (Moakher 2005), by gradient descent.

    It stops once a step changes the mean's eigenvalues by less than about the share `tolerance`.
    """
    mean, rate, before = matrices.mean(0), 1.0, math.inf
    for _ in range(most_steps):
        whitener = inverse_root(mean)
        root = mean @ whitener
        gradient = logarithm(whitener @ matrices @ whitener).mean(0)
        size = float(gradient.square().sum((-2, -1)).max() / mean.shape[-1]) ** 0.5
        if size > 0.9 * before:  # whole steps overshoot where the matrices lie far apart
            rate *= 0.7
        mean, before = root @ _of_eigenvalues(torch.exp, rate * gradient) @ root.mT, size
        if size < tolerance:
            break
    return mean


def _of_eigenvalues(function: Callable[[Tensor], Tensor], matrices: Tensor) -> Tensor:
    values, vectors = torch.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.mT


def _identity(like: Tensor) -> Tensor:
    return torch.eye(like.shape[-1], dtype=like.dtype)


def _trace(matrices: Tensor) -> Tensor:
    return (matrices * _identity(matrices)).sum((-2, -1), keepdim=True)
