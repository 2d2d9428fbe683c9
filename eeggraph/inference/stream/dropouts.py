"""Finds, as they arrive, the dead and flat stretches that the reader of files makes bad spans."""

import logging
from collections.abc import Sequence

import numpy as np

from eeggraph.core.words import some
from eeggraph.io.faults import DEAD_SECONDS, DEAD_VALUES, FLAT_SECONDS

log = logging.getLogger(__name__)


class Dropouts:
    """Turns samples into NaN once they have stood still for too long, so that they count as a gap.

    A stretch is known to be dead only after it has lasted, so its first moments pass. A channel that has
    never moved is left as it is: it may be the reference, or a spare input.
    """

    def __init__(self, channels: Sequence[str], sfreq: float) -> None:
        self.channels = np.array(channels)
        self.dead_after = max(DEAD_VALUES / len(channels), DEAD_SECONDS * sfreq, 3)  # samples
        self.flat_after = max(FLAT_SECONDS * sfreq, DEAD_VALUES)
        self.last: np.ndarray | None = None  # [channels, 1] the latest sample
        self.held = np.zeros((len(channels), 1), int)  # for how many samples each channel has had that value
        self.moved = np.zeros((len(channels), 1), bool)

    def __call__(self, data: np.ndarray) -> np.ndarray:
        """The next [channels, samples], with NaN where there is no signal."""
        changed = data != np.c_[data[:, :1] if self.last is None else self.last, data[:, :-1]]
        now = np.arange(data.shape[1])
        held = now + 1 - np.maximum.accumulate(np.where(changed, now, -self.held), axis=1)
        moved = self.moved | np.logical_or.accumulate(changed, axis=1)
        self.last, self.held, self.moved = data[:, -1:], held[:, -1:], moved[:, -1:]
        if held.max() < self.dead_after:
            return data
        dead, flat = held.min(0) >= self.dead_after, moved & (held >= self.flat_after)
        if dead.any():
            log.warning("All channels stand still, so no window is scored until they move again.")
        elif flat.any():
            log.warning(f"{some(self.channels[flat.any(1)])} went flat. No window that needs it is scored.")
        return np.where(dead | flat, np.nan, data)
