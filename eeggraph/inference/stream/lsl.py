"""Lab Streaming Layer: a source of samples, and an outlet for decisions."""

import logging
import math
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from eeggraph.core.words import some
from eeggraph.errors import UserError
from eeggraph.inference.stream.decide import Chunk, Decision
from eeggraph.inference.stream.dropouts import Dropouts
from eeggraph.inference.stream.layout import Channel, stream_layout
from eeggraph.io.decoded import Options

try:
    from mne_lsl import lsl
except ImportError as error:
    raise UserError(
        "Lab Streaming Layer needs mne-lsl. In the checkout, run: pip install '.[stream]'"
    ) from error

log = logging.getLogger(__name__)

_SEARCH = 1.0  # s for the streams to answer
_POLL = 0.1  # s; Ctrl-C is not seen during a pull
_SILENCE = 5.0  # s with no sample, after which the source counts as lost
_BUFFER = 300  # s that liblsl keeps for a stalled reader; it drops the oldest, which shows as a gap
_LARGEST_PULL = 4096


class Source:
    """Follows a stream through gaps and restarts, until it has been silent for `timeout` seconds."""

    def __init__(
        self, name: str | None, options: Options, wanted: Sequence[str], max_jitter: float, timeout: float
    ) -> None:
        """`wanted` are the model's channels. The rest are the flags of `eeggraph stream`."""
        self.name, self.options, self.wanted = name, options, wanted
        self.max_jitter, self.timeout = max_jitter, timeout
        self._heard = time.perf_counter()
        self._stamp: float | None = None  # of the last sample, by this machine's LSL clock
        self._end = 0.0  # the onset of the sample after it

    def __iter__(self) -> Iterator[Chunk]:
        self._heard, others = time.perf_counter(), []
        while time.perf_counter() - self._heard < self.timeout:
            others = lsl.resolve_streams(_SEARCH)
            if (found := self._choose(others)) is None:
                log.info(f"Waiting for {self.name or 'a stream of type EEG'}. Ctrl-C stops.")
                continue
            self.name = found.name  # never go on with someone else's signal
            try:
                yield from self._read(found)
            except (RuntimeError, TimeoutError):  # mne-lsl's LostError is a RuntimeError
                log.warning(f"Lost the stream {self.name}. Waiting for it to come back.")
        if self._stamp is None:
            raise UserError(
                f"no sample came within {self.timeout:g} s. Start it, or name another with --source. "
                f"Streams found: {some(one.name for one in others) or 'none'}."
            )

    def _choose(self, streams: Sequence[Any]) -> Any:
        fits = [s for s in streams if (s.name == self.name if self.name else s.stype.casefold() == "eeg")]
        if len(fits) > 1 and self._stamp is None:
            names = some(sorted(one.name for one in fits))
            raise UserError(f"several fit: {names}. Pick one with --source, by a name of its own.")
        return fits[0] if len(fits) == 1 else None

    def _read(self, found: Any) -> Iterator[Chunk]:
        inlet = lsl.StreamInlet(found, max_buffered=_BUFFER, recover=False, processing_flags=["clocksync"])
        inlet.time_correction(_SILENCE)  # the first estimate is slow, and would hold up the first samples
        inlet.open_stream(_SILENCE)
        if not 0 < inlet.sfreq < math.inf or inlet.dtype == "string":
            raise UserError("it is not a signal with a regular rate. Name another with --source.")
        layout = stream_layout(_described(inlet.get_sinfo(_SILENCE)), self.options, self.wanted)
        channels, dropouts = layout.channels, Dropouts(layout.channels, inlet.sfreq)
        log.info(f"Reading {self.name}: {len(channels)} EEG channels at {inlet.sfreq:g} Hz.")
        follows, opened = False, time.perf_counter()
        while (now := time.perf_counter()) - self._heard < self.timeout:
            samples, stamps = _pull(inlet)
            if not len(stamps):
                if follows and now - max(opened, self._heard) > _SILENCE:
                    raise TimeoutError
                continue
            self._heard, clock = time.perf_counter(), lsl.local_clock()
            data, period = dropouts(layout.signal(samples)), 1 / inlet.sfreq
            before = stamps[0] - period if self._stamp is None else self._stamp
            missing = np.diff(stamps, prepend=before) - period  # s
            gaps = missing > max(self.max_jitter, period / 2)
            gaps[0] |= not follows
            cuts = sorted({0, *np.flatnonzero(gaps).tolist(), len(stamps)})
            for first, stop in pairwise(cuts):
                onset = self._end + (max(0, round(missing[first] / period)) * period if gaps[first] else 0)
                self._stamp, self._end = float(stamps[stop - 1]), onset + (stop - first) * period
                recorded = self._heard - max(0.0, clock - self._stamp)
                yield Chunk(data[:, first:stop], channels, inlet.sfreq, onset, not gaps[first], recorded)
            follows, self._heard = True, time.perf_counter()


def _described(info: Any) -> list[Channel]:
    """What a stream says of each of its channels. It may describe too few of them, or none."""
    found, node = [], info.desc.child("channels").child("channel")
    for _ in range(info.n_channels):
        keys = ("label", "type", "unit", "scaling_factor")
        found.append(Channel(*("" if node.empty() else node.child_value(key).strip() for key in keys)))
        node = node if node.empty() else node.next_sibling("channel")
    return found


def _pull(inlet: Any) -> tuple[np.ndarray, np.ndarray]:
    """All waiting samples [n, channels] and their stamps, as soon as there is one."""
    sample, stamp = inlet.pull_sample(_POLL)
    if stamp is None:
        return np.empty((0, 0)), np.empty(0)
    pieces = [(sample[None], np.array([stamp]))]
    for _ in range(math.ceil(inlet.samples_available / _LARGEST_PULL)):
        samples, stamps = inlet.pull_chunk(0.0, _LARGEST_PULL)
        pieces.append((samples.copy(), stamps.copy()))  # the next pull overwrites them
    return np.concatenate([one for one, _ in pieces]), np.concatenate([one for _, one in pieces])


class Outlet:
    """Each class's probability, then the chosen class's place among them; or the one regressed value."""

    def __init__(self, name: str, classes: Sequence[str]) -> None:
        self.classes, self.columns = list(classes), [f"p_{name}" for name in classes]
        info = lsl.StreamInfo(name, "Predictions", len(classes) + 1, 0.0, "float32", f"eeggraph-{name}")
        info.set_channel_names([*self.columns, "predicted"])
        self._outlet = lsl.StreamOutlet(info)

    def push(self, decision: Decision) -> None:
        """Stamped with the time of the window's last sample."""
        chosen = self.classes.index(decision["predicted"]) if self.classes else decision["predicted"]
        values = np.array([*(decision[name] for name in self.columns), chosen], np.float32)
        self._outlet.push_sample(values, lsl.local_clock() - decision["latency_ms"] / 1e3)
