"""One matrix that repairs a recording's bad and missing electrodes, and then applies the montage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eeggraph.core.words import some
from eeggraph.errors import UserError
from eeggraph.signal.interpolation import spline_matrix
from eeggraph.signal.montage import montage_matrix, needed_electrodes, positions_of
from eeggraph.signal.settings import SignalSettings

MISSING = "missing"
_FEWEST_SOURCES = 3


@dataclass(frozen=True)
class Fault:
    """A bad or missing channel that the montage draws on."""

    channel: str
    kind: str  # flat, noisy, uncorrelated or missing
    repaired: bool


@dataclass(frozen=True)
class Mixing:
    """How the montage's channels are made from those of one recording."""

    matrix: np.ndarray  # [montage's channels, recorded channels]
    faults: tuple[Fault, ...]


def mixing(recorded: Sequence[str], bad: Mapping[str, str], settings: SignalSettings) -> Mixing:
    """The montage for a recording with these channels, of which `bad` names the faulty ones.

    With `signal.repair`, bad and missing electrodes are first estimated from the good ones, so that a
    reference cannot spread their faults. A bad channel that cannot be estimated stays as it is.
    """
    needed = needed_electrodes(recorded, settings.channels, settings.reference)
    kinds = {name: bad.get(name, MISSING) for name in needed if name in bad or name not in recorded}
    estimates = _estimates(recorded, list(kinds), bad, settings) if settings.repair and kinds else {}
    if settings.repair and (lost := [name for name in kinds if name not in {*recorded, *estimates}]):
        raise UserError(
            f"it lacks {some(lost)}, which cannot be interpolated. That takes positions, at least "
            f"{_FEWEST_SOURCES} good electrodes, and no fewer good ones than bad and missing ones."
        )
    rows = dict(zip(recorded, np.eye(len(recorded)), strict=True)) | estimates
    montage = montage_matrix(list(rows), settings.channels, settings.reference, settings.places)
    faults = tuple(Fault(name, kind, name in estimates) for name, kind in kinds.items())
    return Mixing(montage @ np.array(list(rows.values())), faults)


def _estimates(
    recorded: Sequence[str], wanted: list[str], bad: Mapping[str, str], settings: SignalSettings
) -> dict[str, np.ndarray]:
    """For each of the `wanted` electrodes that can be estimated, its weights [recorded]."""
    sources, targets = (positions_of(names, settings.places) for names in (recorded, wanted))
    good = ~np.isnan(sources[:, 0]) & np.array([name not in bad for name in recorded])
    placed = np.flatnonzero(~np.isnan(targets[:, 0]))
    if good.sum() < max(_FEWEST_SOURCES, len(placed)):
        return {}
    weights = np.zeros((len(placed), len(recorded)))
    weights[:, good] = spline_matrix(sources[good], targets[placed])
    return {wanted[row]: own for row, own in zip(placed.tolist(), weights, strict=True)}
