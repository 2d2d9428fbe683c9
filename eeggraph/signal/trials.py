"""The times of a recording in which windows may lie."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from eeggraph.io.eeg import Epoch, Span
from eeggraph.signal.settings import SignalSettings

# An event that is briefer than this marks an instant, or times a flash or a trigger's pulse. It is no trial.
_INSTANT = 0.25  # s


@dataclass(frozen=True)
class Trial:
    """A time that no window leaves: a cued trial, a labelled span, or a whole recording."""

    start: float  # s from the recording's start
    stop: float
    cue: float | None = None  # s; None if its times do not count from a cue
    epoch: Epoch | None = None  # the stored epoch that holds it
    clipped: bool = False  # whether `signal.trial` asked for more than that epoch has


def trials_of(
    spans: Sequence[Span], cued: bool, epochs: Sequence[Epoch], settings: SignalSettings
) -> list[Trial]:
    """A trial for each of the labelled `spans`, or the trials of a recording that has none.

    `cued` says that the spans start at cues. A file of `epochs` with no spans has a trial for each epoch,
    if the settings speak of trials. Any other recording with no spans is one trial.
    """
    if spans and not cued:
        return [Trial(span.onset, span.onset + span.duration) for span in spans]
    if spans:
        holders = _epochs_holding(spans, epochs, half_sample=0.5 / settings.sfreq)
        return [_cued(span, epoch, settings) for span, epoch in zip(spans, holders, strict=True)]
    if epochs and settings.counts_from_cues:
        return [_cued(Span(epoch.cue, epoch.stop - epoch.cue, ""), epoch, settings) for epoch in epochs]
    if epochs and settings.window is None and not settings.segment:
        return [Trial(epoch.start, epoch.stop, epoch.cue, epoch) for epoch in epochs]
    return [Trial(0.0, math.inf)]


def trial_times(span: Span, settings: SignalSettings) -> tuple[float, float]:
    """The start and the stop, in seconds of the recording, that the settings give a cued trial."""
    if settings.trial:
        return span.onset + settings.trial[0], span.onset + settings.trial[1]
    if settings.cue_seconds and span.duration < _INSTANT:
        return span.onset, span.onset + settings.cue_seconds
    return span.onset, span.onset + span.duration


def _cued(span: Span, epoch: Epoch | None, settings: SignalSettings) -> Trial:
    start, stop = trial_times(span, settings)
    if epoch is None:
        return Trial(start, stop, span.onset)
    beyond = max(epoch.start - start, stop - epoch.stop)
    clipped = bool(settings.trial) and beyond > 1 / settings.sfreq
    return Trial(max(start, epoch.start), min(stop, epoch.stop), span.onset, epoch, clipped)


def _epochs_holding(spans: Sequence[Span], epochs: Sequence[Epoch], half_sample: float) -> list[Epoch | None]:
    """For each span, the epoch whose cue is at its onset, or else the one that holds that time."""
    by_cue = sorted(epochs, key=lambda epoch: epoch.cue)
    cues, starts = [epoch.cue for epoch in by_cue], [epoch.start for epoch in epochs]
    holders: list[Epoch | None] = []
    for span in spans:
        nearest = bisect_left(cues, span.onset - half_sample)
        if nearest < len(cues) and cues[nearest] < span.onset + half_sample:
            holders.append(by_cue[nearest])
        elif epochs:
            holders.append(epochs[max(0, bisect_right(starts, span.onset + half_sample) - 1)])
        else:
            holders.append(None)
    return holders
