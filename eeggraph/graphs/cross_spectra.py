"""Measures for `edges=` that come from a window's cross-spectral matrix in each band.

Each maps pooled windows [B, S, N, T] to K matrices side by side, [B, N, K * N]: one for each band, and where
there are real and imaginary parts, first all the real ones. A band holds the frequencies from its low edge up
to but without its high edge, in steps of 0.5 Hz. Without bands, it is all frequencies.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from eeggraph.errors import UserError
from eeggraph.features import checks
from eeggraph.features.blocks import blockwise
from eeggraph.features.checks import Bands
from eeggraph.features.extraction import pools_segments
from eeggraph.features.transforms import POWER_FLOOR, centred, fourier_coefficients, inner_products, ratio

SEGMENT_SECONDS = 2.0
LEAST_SHRINKAGE = 1e-5  # below this, the rounding of float32 can outweigh it

Measure = Callable[..., np.ndarray]


def in_bands(*parts: str) -> Callable[[Measure], Measure]:
    """Mark a measure that gives a matrix for each band and each of `parts`, in place of their mean."""

    def mark(function: Measure) -> Measure:
        marked: Any = pools_segments(blockwise(function))
        marked.parts = parts
        return marked

    return mark


@in_bands("real", "imaginary")
def cross_spectrum(windows: np.ndarray, sfreq: float, bands: Bands | None) -> np.ndarray:
    """The cross-spectral density in µV²/Hz. The imaginary part of [i, j] is positive where i leads j."""
    return _side_by_side(*_densities(windows, sfreq, bands))


@in_bands("real", "imaginary")
def log_cross_spectrum(
    windows: np.ndarray, sfreq: float, bands: Bands | None, shrinkage: float = 0.001, relative: bool = False
) -> np.ndarray:
    """The matrix logarithm of the cross-spectral density, once that is shrunk towards the identity.

    With `relative`, each band is first whitened by the window's own log-Euclidean mean of the real parts over
    bands. What all bands share, such as the electrodes' gains and the conduction of the head, then cancels.
    """
    real, imaginary = _densities(windows, sfreq, bands)
    share = checks.number("The edges' shrinkage", shrinkage, LEAST_SHRINKAGE, 1)
    matrices = (real + 1j * imaginary).astype(np.complex128)
    mean_power = np.einsum("bkii->bk", real)[..., None, None] / real.shape[-1]
    matrices = (1 - share) * matrices + (share * mean_power + POWER_FLOOR) * np.eye(real.shape[-1])
    logarithms = _of_eigenvalues(np.log, matrices)
    if relative:
        whitener = _of_eigenvalues(np.exp, -logarithms.real.mean(1, keepdims=True) / 2)
        logarithms = _of_eigenvalues(np.log, whitener @ matrices @ whitener)
    return _side_by_side(logarithms.real, logarithms.imag)


@in_bands("")
def covariance(windows: np.ndarray, sfreq: float, bands: Bands | None) -> np.ndarray:
    """The real part of the cross-spectral density or, without bands, the samples' covariance in µV²."""
    if bands is not None:
        return _side_by_side(_densities(windows, sfreq, bands)[0])
    checks.need_samples(windows, 2, "a covariance")
    return inner_products(centred(windows)).mean(1) / windows.shape[-1]


@in_bands("")
def coherence(windows: np.ndarray, sfreq: float, bands: Bands | None) -> np.ndarray:
    """The magnitude of coherency, |S_ij| / sqrt(S_ii S_jj)."""
    real, imaginary = _coherency(windows, sfreq, bands)
    return _side_by_side(np.sqrt(real**2 + imaginary**2))


@in_bands("")
def imaginary_coherence(windows: np.ndarray, sfreq: float, bands: Bands | None) -> np.ndarray:
    """The imaginary part of coherency, with its sign (Nolte et al. 2004)."""
    return _side_by_side(_coherency(windows, sfreq, bands)[1])


@in_bands("")
def lagged_coherence(windows: np.ndarray, sfreq: float, bands: Bands | None) -> np.ndarray:
    """Im(c)² / (1 - Re(c)²) of the coherency c (Pascual-Marqui 2007)."""
    real, imaginary = _coherency(windows, sfreq, bands)
    # The floor keeps rounding from making 0 / 0 of two copies of one signal.
    return _side_by_side(np.minimum(imaginary**2 / np.maximum(1 - real**2, 1e-5), 1))


def _densities(windows: np.ndarray, sfreq: float, bands: Bands | None) -> np.ndarray:
    """The real and imaginary parts [2, B, bands, N, N] of the mean of z_i conj(z_j) in each band."""
    checks.need_samples(windows, 4, "a cross-spectrum")
    limits = checks.below_nyquist("edges.bands", (0, sfreq / 2) if bands is None else bands, sfreq)
    bins = np.ceil(np.array(limits) * SEGMENT_SECONDS).astype(int).clip(1)  # [bands, first and end]
    if (bins[:, 0] == bins[:, 1]).any():
        raise UserError(f"A band of edges.bands={bands} holds no multiple of 0.5 Hz. Widen it.")
    coefficients = fourier_coefficients(windows, sfreq, SEGMENT_SECONDS, slice(bins.min(), bins.max()))
    # With z = a + ib stored as a, b, a, b and so on, one real product gives all of aa, ab, ba and bb.
    parts = coefficients.view(coefficients.real.dtype)
    count, nodes = len(windows), windows.shape[-2]
    densities = np.empty((2, count, len(bins), nodes, nodes), parts.dtype)
    for band, (first, end) in enumerate(bins - bins.min()):
        rows = parts[:, first:end].reshape(count, -1, 2 * nodes)
        products = rows.swapaxes(1, 2) @ rows
        densities[0, :, band] = (products[:, ::2, ::2] + products[:, 1::2, 1::2]) / rows.shape[1]
        densities[1, :, band] = (products[:, 1::2, ::2] - products[:, ::2, 1::2]) / rows.shape[1]
    return densities


def _coherency(windows: np.ndarray, sfreq: float, bands: Bands | None) -> np.ndarray:
    densities = _densities(windows, sfreq, bands)
    amplitudes = np.sqrt(np.einsum("bkii->bki", densities[0]))
    return ratio(densities, amplitudes[..., None] * amplitudes[..., None, :])


def _of_eigenvalues(function: Callable[[np.ndarray], np.ndarray], matrices: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.conj().swapaxes(-1, -2)


def _side_by_side(*stacks: np.ndarray) -> np.ndarray:
    """Stacks of matrices [B, k, N, N] to [B, N, K * N]."""
    rows = np.concatenate([stack.swapaxes(1, 2) for stack in stacks], 2)
    return rows.reshape(*rows.shape[:2], -1)
