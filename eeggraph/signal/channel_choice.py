"""What `signal.channels` and `signal.reference` mean for the electrodes that a data set has."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from eeggraph.core.words import some
from eeggraph.errors import UserError
from eeggraph.io.channels.names import is_standard, standard_name
from eeggraph.signal.montage import LAPLACIAN, Places, distances_between, is_pair, positions_of

log = logging.getLogger(__name__)

NEIGHBOURS = 4
# The strip from FC5 and FC6 to CP5 and CP6, on the unit sphere. Its edges lie midway to the next 10-10 sites.
_STRIP_HALF_WIDTH, _STRIP_LOWEST = 0.45, 0.45
_STRIP_MARGIN = 0.3  # real heads, and other conventions for the sphere, move a named site by up to this


def choose_channels(wanted: Sequence[str], places: Places) -> list[str]:
    """The channels that `signal.channels` asks for: a list, a named set, or all if it is empty."""
    if wanted == "neighbours":
        return neighbour_pairs(places)
    if wanted == "sensorimotor":
        return sensorimotor(places)
    channels = _names(wanted, places) or list(places)
    if len(set(channels)) < len(channels):
        raise UserError(f"signal.channels names a channel twice: {', '.join(channels)}. Remove one.")
    return channels


def choose_reference(wanted: Sequence[str], channels: Sequence[str], places: Places) -> Sequence[str]:
    """The electrodes whose mean `signal.reference` subtracts from the chosen `channels`, or `LAPLACIAN`."""
    electrodes = [name for name in channels if not is_pair(name)]
    step = f"signal.reference={wanted if isinstance(wanted, str) else '[' + ','.join(map(str, wanted)) + ']'}"
    if wanted and not electrodes:
        # The default goes without saying where the pairs are of our own making.
        if wanted != "average" or all(map(is_pair, places)):
            log.info(f"Skipped {step}: the channels are bipolar pairs, which have no common reference.")
        return []
    if wanted not in ("average", LAPLACIAN):
        return _names(wanted, places)
    if len(electrodes) == 1:
        log.info(f"Skipped {step}: {electrodes[0]} is the only electrode, and nothing would be left of it.")
        return []
    if wanted == "average":
        return electrodes
    _check_places(step, electrodes, places, "signal.reference=average")
    return LAPLACIAN


def neighbour_pairs(places: Places) -> list[str]:
    """Each electrode against its nearest ones. A pair, or a channel with no place, stays as it is."""
    names = list(places)
    if not _has_electrodes_to_choose("signal.channels=neighbours", places):
        return names
    distances = distances_between(positions_of(names, places))
    # The margin keeps ties, so that both sides of the head are treated alike.
    reach = 1.001 * np.sort(distances)[:, :NEIGHBOURS].max(1, keepdims=True)
    near = np.isfinite(distances) & ((distances <= reach) | (distances <= reach.T))
    pairs = [f"{names[i]}-{names[j]}" for i, j in np.argwhere(np.triu(near))]
    return list(dict.fromkeys(pairs + [names[i] for i in np.flatnonzero(~near.any(1)).tolist()]))


def sensorimotor(places: Places) -> list[str]:
    """The electrodes over the FC, C and CP rows, or all where those are too few to be each other's reference.

    A cap whose standard names agree with its positions gives exactly those rows, whatever the head's shape.
    """
    names, step = list(places), "signal.channels=sensorimotor"
    if not _has_electrodes_to_choose(step, places):
        return names
    positions = positions_of(names, places)
    chosen = np.array([re.fullmatch(r"(FC|C|CP)[1-6z]", name) is not None for name in names])
    if not (all(map(is_standard, names)) and _over_strip(positions[chosen], _STRIP_MARGIN).all()):
        chosen = _over_strip(positions)
    if chosen.sum() <= NEIGHBOURS:
        log.info(f"Skipped {step}: only {chosen.sum()} electrodes lie there, so all {len(names)} are kept.")
        return names
    log.info(f"{step} keeps {chosen.sum()} of the {len(names)} channels.")
    return [name for name, kept in zip(names, chosen, strict=True) if kept]


def check_repairable(places: Places) -> None:
    """Refuse `signal.repair` for electrodes with no positions, and say so if there are no electrodes."""
    if electrodes := [name for name in places if not is_pair(name)]:
        _check_places("signal.repair=true", electrodes, places, "signal.repair=false")
    else:
        log.info("Skipped signal.repair=true: the channels are bipolar pairs, which cannot be interpolated.")


def _check_places(step: str, electrodes: Sequence[str], places: Places, otherwise: str) -> None:
    """Refuse a `step` that needs positions if most electrodes have none, and warn if a few have none."""
    unplaced = [name for name in electrodes if name in places and places[name] is None]
    remedy = "Give the cap with dataset.positions, or standard names with dataset.channel_names"
    if len(unplaced) > len(electrodes) / 2:
        raise UserError(
            f"{step} needs the electrodes' positions, and none is known for {some(unplaced, 4)}. "
            f"{remedy}, or set {otherwise}."
        )
    if unplaced:
        log.warning(
            f"{step} passes over {some(unplaced)}, for which no position is known. "
            f"{remedy}, or leave them out with dataset.drop_channels."
        )


def _has_electrodes_to_choose(step: str, places: Places) -> bool:
    electrodes = [name for name in places if not is_pair(name)]
    if len(electrodes) < 2:
        reason = "there is only one electrode" if electrodes else "the channels are bipolar pairs already"
        log.info(f"Skipped {step}: {reason}.")
        return False
    _check_places(step, electrodes, places, "signal.channels=null")
    return True


def _over_strip(positions: np.ndarray, margin: float = 0.0) -> np.ndarray:
    front, up = positions[:, 1], positions[:, 2]
    return (np.abs(front) < _STRIP_HALF_WIDTH + margin) & (up > _STRIP_LOWEST - margin)


def _names(names: Sequence[str], places: Places) -> list[str]:
    given = [str(name) for name in ([names] if isinstance(names, str) else names)]
    return [name if name in places else standard_name(name) for name in given]
