"""--interpolate: a model's missing and bad electrodes, estimated from the good ones around them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eeggraph.core.words import some
from eeggraph.errors import UserError
from eeggraph.inference.caps import Cap, degrees_between, without_channels
from eeggraph.io.channels.names import standard_name
from eeggraph.io.eeg import Eeg
from eeggraph.signal.bad_channels import bad_channels
from eeggraph.signal.interpolation import spline_matrix
from eeggraph.signal.montage import is_pair

# These limits are ours. Neighbours in the 10-20 system lie 30 to 50 degrees apart.
NEAR = 60.0  # degrees, or about 9 cm
NEIGHBOURS = 2  # good electrodes that must lie so near to each one that is filled in
ENOUGH = 6  # good electrodes in all; fewer will do only if they outnumber those to fill in


@dataclass(frozen=True)
class Filled:
    """A recording that has every electrode of a model."""

    eeg: Eeg
    reasons: dict[str, str]  # for each electrode that is only an estimate: missing, flat, noisy and so on


def fill_in(eeg: Eeg, cap: Cap) -> Filled:
    """Interpolate what the model needs with spherical splines, from all good electrodes that have a place.

    Raises:
        UserError: Too few good electrodes lie near one that is needed.
    """
    bad, dropped = bad_channels(eeg), {standard_name(name): why for name, why in eeg.dropped.items()}
    reasons = {
        name: bad.get(name) or dropped.get(name, "missing")
        for name in cap.needed(eeg.channels)
        if name not in eeg.channels or (name in bad and not is_pair(name))
    }
    if not reasons:
        return Filled(eeg, {})
    usable = [name not in bad and not is_pair(name) for name in eeg.channels]
    good = np.array(usable) & ~np.isnan(eeg.positions[:, 0])
    own = dict(zip(eeg.channels, eeg.positions, strict=True))
    targets = np.array(
        [own.get(name, at) for name, at in zip(reasons, cap.places(list(reasons)), strict=True)]
    )
    _check_reach(list(reasons), targets, eeg.positions[good])
    estimates = spline_matrix(eeg.positions[good], targets) @ eeg.data[good]
    kept = without_channels(eeg, {name: why for name, why in reasons.items() if name in eeg.channels})
    whole = replace(
        kept,
        data=np.vstack([kept.data, estimates]),
        channels=(*kept.channels, *reasons),
        positions=np.vstack([kept.positions, targets]),
    )
    return Filled(whole, reasons)


def _check_reach(names: Sequence[str], targets: np.ndarray, sources: np.ndarray) -> None:
    """A spline gives an answer anywhere, but far from its sources that answer is invented."""
    remedy = "Train a model on the electrodes that these data have, with signal.channels=[...]."
    if unplaced := [name for name, at in zip(names, targets, strict=True) if np.isnan(at[0])]:
        raise UserError(
            f"{some(unplaced)} cannot be interpolated, as no position is known for them. {remedy}"
        )
    if not len(sources):
        raise UserError(
            f"{some(names)} cannot be interpolated, as it has no good single electrode with a position. "
            "If its channels are electrodes, give their places with dataset.positions=FILE."
        )
    near = (degrees_between(targets, sources) <= NEAR).sum(1)
    if lonely := [name for name, count in zip(names, near, strict=True) if count < NEIGHBOURS]:
        raise UserError(
            f"too few good electrodes are near {some(lonely, 20)} to interpolate: each needs {NEIGHBOURS} "
            f"within {NEAR:g} degrees. {remedy}"
        )
    if len(sources) < ENOUGH and len(sources) <= len(names):
        raise UserError(
            f"its {len(sources)} good electrodes are too few to interpolate {some(names, 20)}. {remedy}"
        )
