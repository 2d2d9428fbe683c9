"""Compiled loops for training on a CPU. Each does in one pass what takes PyTorch several.

`fused` makes them differentiable. The inner loops touch few arrays each, since otherwise the
compiler does not use vector instructions for them.
"""

from typing import Any

import numpy as np
from numba import njit

# With a signature, a loop is compiled or read from Numba's cache on import, and so before any fork.
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_MATRIX, _BATCH = "f4[:, ::1]", "f4[:, :, ::1]"

# tanh(x) = x P(x^2) / Q(x^2) to within 4e-7, with the Eigen library's coefficients from the highest power.
_P = np.array(
    [-2.7607685e-16, 2.0001879e-13, -8.6046715e-11, 5.1222971e-8, 1.4857224e-5, 6.3726193e-4, 4.8935246e-3],
    np.float32,
)
_Q = np.array([1.1982584e-6, 1.1853471e-4, 2.2684346e-3, 4.8935252e-3], np.float32)
_SATURATED, _ZERO, _HALF, _ONE = (np.float32(value) for value in (7.9053111, 0, 0.5, 1))


@njit(inline="always")
def _tanh(x: np.float32) -> np.float32:
    """Unlike the C library's, the compiler can apply this to eight values at once."""
    x = min(max(x, -_SATURATED), _SATURATED)
    s = x * x
    above = (((((_P[0] * s + _P[1]) * s + _P[2]) * s + _P[3]) * s + _P[4]) * s + _P[5]) * s + _P[6]
    return x * above / (((_Q[0] * s + _Q[1]) * s + _Q[2]) * s + _Q[3])


@njit(f"({_BATCH}, {_BATCH}, {_MATRIX}, {_MATRIX})", **_OPTIONS)
def gru_forward(gates: np.ndarray, recalled: np.ndarray, state: np.ndarray, out: np.ndarray) -> None:
    """Write a GRU's next state to `out` [R, H], for R rows.

    `gates` and `recalled` [R, 3, H] are the linear maps of the input and of the state. `gates` becomes
    the reset gate, the update gate and the candidate.
    """
    places = range(state.shape[1])
    for r in range(len(state)):
        for gate in range(2):
            for i in places:
                total = gates[r, gate, i] + recalled[r, gate, i]
                gates[r, gate, i] = _HALF + _HALF * _tanh(_HALF * total)  # the sigmoid
        for i in places:
            gates[r, 2, i] = _tanh(gates[r, 2, i] + gates[r, 0, i] * recalled[r, 2, i])
        for i in places:
            out[r, i] = gates[r, 2, i] + gates[r, 1, i] * (state[r, i] - gates[r, 2, i])


@njit(f"({_MATRIX}, {_BATCH}, {_BATCH}, {_MATRIX}, {_BATCH}, {_BATCH}, {_MATRIX})", **_OPTIONS)
def gru_backward(
    d_out: np.ndarray,
    gates: np.ndarray,
    recalled: np.ndarray,
    state: np.ndarray,
    d_given: np.ndarray,
    d_recalled: np.ndarray,
    d_state: np.ndarray,
) -> None:
    """The gradients of `gru_forward`, from the `gates` that it left."""
    places = range(state.shape[1])
    for r in range(len(state)):
        for i in places:
            d_state[r, i] = d_out[r, i] * gates[r, 1, i]
        for i in places:
            d_given[r, 2, i] = (d_out[r, i] - d_state[r, i]) * (_ONE - gates[r, 2, i] * gates[r, 2, i])
        for i in places:
            d_recalled[r, 2, i] = d_given[r, 2, i] * gates[r, 0, i]
        for i in places:
            d_reset = d_recalled[r, 2, i] * recalled[r, 2, i] * (_ONE - gates[r, 0, i])
            d_given[r, 0, i] = d_recalled[r, 0, i] = d_reset
        for i in places:
            d_update = d_state[r, i] * (state[r, i] - gates[r, 2, i]) * (_ONE - gates[r, 1, i])
            d_given[r, 1, i] = d_recalled[r, 1, i] = d_update


@njit(f"({_BATCH}, b1[:, :, ::1], {_BATCH}, i4[:, :, ::1])", **_OPTIONS)
def neighbourhood_max(x: np.ndarray, member: np.ndarray, out: np.ndarray, source: np.ndarray) -> None:
    """For x [B, N, H] and `member` [B, centre, N], write each centre's largest values and whose they are."""
    for b in range(len(x)):
        for centre in range(x.shape[1]):
            best, holder = out[b, centre], source[b, centre]
            for i in range(len(best)):
                best[i], holder[i] = -np.inf, 0
            for node in range(x.shape[1]):
                if member[b, centre, node]:
                    for i in range(len(best)):
                        # Nodes ascend, so a maximum stands in for an `if`, whose masked store is slow.
                        holder[i] = max(holder[i], np.int32(np.int32(node) * (x[b, node, i] > best[i])))
                        best[i] = max(best[i], x[b, node, i])


@njit(f"({_BATCH}, i4[:, :, ::1], {_BATCH})", **_OPTIONS)
def add_to_sources(d_out: np.ndarray, source: np.ndarray, d_x: np.ndarray) -> None:
    """The gradient of `neighbourhood_max`, added to `d_x`."""
    for b in range(len(d_x)):
        for centre in range(d_x.shape[1]):
            for i in range(d_x.shape[2]):
                d_x[b, np.uint32(source[b, centre, i]), i] += d_out[b, centre, i]


@njit(f"({_BATCH}, {_MATRIX}, {_MATRIX})", **_OPTIONS)
def node_moments(x: np.ndarray, means: np.ndarray, squares: np.ndarray) -> None:
    """For x [N, B, H], add each node's mean over the batch, and its squared deviations, to zeros [N, H]."""
    places, share = range(x.shape[2]), _ONE / np.float32(x.shape[1])
    for node in range(len(x)):
        mean, square = means[node], squares[node]
        for b in range(x.shape[1]):
            for i in places:
                mean[i] += share * x[node, b, i]
        for b in range(x.shape[1]):
            for i in places:
                square[i] += (x[node, b, i] - mean[i]) * (x[node, b, i] - mean[i])


@njit(f"({_BATCH}, f4[::1], {_MATRIX}, {_BATCH})", **_OPTIONS)
def rectified_line(x: np.ndarray, gain: np.ndarray, shift: np.ndarray, out: np.ndarray) -> None:
    """Write ReLU(gain x + shift) to `out`, for x [N, B, H], `gain` [H] and `shift` [N, H]."""
    for node in range(len(x)):
        for b in range(x.shape[1]):
            for i in range(x.shape[2]):
                out[node, b, i] = max(gain[i] * x[node, b, i] + shift[node, i], _ZERO)


@njit(f"({_BATCH}, {_BATCH}, {_BATCH}, {_MATRIX}, {_BATCH}, {_MATRIX}, {_MATRIX})", **_OPTIONS)
def rectified_gradient(
    d_out: np.ndarray,
    out: np.ndarray,
    x: np.ndarray,
    means: np.ndarray,
    passed: np.ndarray,
    sums: np.ndarray,
    products: np.ndarray,
) -> None:
    """Write the gradient that the ReLU lets through to `passed` [N, B, H].

    Add its sums over the batch, plain and times x - means, to zeros [N, H]. Where all nodes have the same
    gradient, as after a mean over them, `d_out` may hold one node only.
    """
    places = range(x.shape[2])
    for node in range(len(x)):
        incoming, mean, total, product = d_out[node % len(d_out)], means[node], sums[node], products[node]
        for b in range(x.shape[1]):
            row = passed[node, b]
            for i in places:
                row[i] = incoming[b, i] * np.float32(out[node, b, i] > _ZERO)
            for i in places:
                total[i] += row[i]
            for i in places:
                product[i] += row[i] * (x[node, b, i] - mean[i])


@njit(f"({_BATCH}, f4[::1], {_BATCH}, f4[::1], {_MATRIX})", **_OPTIONS)
def blend(y: np.ndarray, gain: np.ndarray, x: np.ndarray, slope: np.ndarray, shift: np.ndarray) -> None:
    """Overwrite y [N, B, H] with gain y + slope x + shift, for `gain` and `slope` [H] and `shift` [N, H]."""
    for node in range(len(x)):
        for b in range(x.shape[1]):
            for i in range(x.shape[2]):
                y[node, b, i] = gain[i] * y[node, b, i] + slope[i] * x[node, b, i] + shift[node, i]
