"""From a source's samples to decisions, as they come."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from eeggraph.core.cache import Arrays
from eeggraph.errors import UserError
from eeggraph.inference.caps import Derivation
from eeggraph.inference.folding import folded
from eeggraph.inference.model import Model, warn_if_unusual
from eeggraph.inference.novelty import why_unusual, window_distances
from eeggraph.inference.stream.cutters import Due
from eeggraph.inference.stream.online import OnlineWindows, quick_extractor
from eeggraph.io.eeg import Eeg
from eeggraph.io.triggers import true_runs
from eeggraph.signal.filters import CausalFilter
from eeggraph.signal.stretches import unbroken_stretches

log = logging.getLogger(__name__)

_LARGEST_BATCH = 64
_BRIEF_STEP = 0.02  # s
_LATENCIES_KEPT = 100_000
_JUDGED = 20  # windows, at least half a second apart, that are compared with the training data

Decision = dict[str, Any]  # one JSON line
Engine = Callable[[Arrays], np.ndarray]  # as Model.outputs


@dataclass(frozen=True)
class Chunk:
    """Some samples, as they came from a source."""

    data: np.ndarray  # [channels, samples], microvolts
    channels: tuple[str, ...]
    sfreq: float
    onset: float  # s from the stream's first sample
    follows: bool  # whether it joins the chunk before it with no gap
    recorded: float  # when its last sample was, by time.perf_counter
    speed: float = 1.0  # seconds of signal in a second; 0 if the chunk's samples came all at once


def quickest_engine(model: Model) -> Engine:
    """ONNX Runtime has the least overhead, but converting takes seconds for each network."""
    settings = model.intake.settings
    if len(model.ensemble.networks) == 1 and settings.step_samples / settings.sfreq < _BRIEF_STEP:
        try:
            from eeggraph.inference.onnx import OnnxModel

            return OnnxModel(model).outputs
        except UserError as error:
            log.info(f"Scoring with PyTorch, which is slower than ONNX Runtime. {error}")
    return folded(model).outputs


class Decoder:
    """Filters every sample, but skips the windows of a chunk that it cannot score within `max_wait` s."""

    def __init__(self, model: Model, network: Engine, max_wait: float) -> None:
        self.model, self.network, self.max_wait = model, network, max_wait
        self.decisions = self.dropped = self.skipped = self.gaps = self.rejected = 0
        self.latencies: deque[float] = deque(maxlen=_LATENCIES_KEPT)  # ms
        self._cutter: OnlineWindows | None = None
        self._layout: tuple[tuple[str, ...], float] | None = None
        self._derivation: Derivation | None = None
        self._end: float | None = None  # that of the sample after the last good one
        self._broken = True
        self._distances: list[np.ndarray] = []
        self._judge_at = 0.0
        self._extract = quick_extractor(model.intake)
        self._columns = [f"p_{name}" for name in model.classes]

    def warm_up(self) -> None:
        """Imports, compilation and first allocations must not delay the first decision."""
        intake = self.model.intake
        self.network(intake.example(1, np.random.default_rng(0)))
        CausalFilter(intake.rates[0], intake.settings)(np.zeros((1, 1)))

    def feed(self, chunk: Chunk) -> Iterator[Decision]:
        """The decisions on the windows that this chunk completes."""
        if self._cutter is None or self._layout != (chunk.channels, chunk.sfreq):
            derived = self._derivation = self.model.cap.derivation(chunk.channels)
            self._cutter = OnlineWindows(self.model.intake, (derived or chunk).channels, chunk.sfreq)
            if derived:
                log.info(f"The signal: {derived.note}")
            self._layout, self._broken = (chunk.channels, chunk.sfreq), True
        cutter, deadline = self._cutter, time.perf_counter() + self.max_wait
        data = (self._derivation(chunk.data) if self._derivation else chunk.data)[cutter.used]
        self._broken |= not chunk.follows
        for first, stop in _finite_runs(data):
            if self._broken or first:
                self._restart(cutter, chunk.onset + first / chunk.sfreq)
            self._end, self._broken = chunk.onset + stop / chunk.sfreq, False
            yield from self._score(cutter, cutter.push(data[:, first:stop]), chunk, deadline)
        self._broken |= self._end != chunk.onset + data.shape[1] / chunk.sfreq

    def run(self, chunks: Iterable[Chunk]) -> Iterator[Decision]:
        """The decisions on a whole stream. A model that pools may give a last one, on what is left over."""
        chunk = None
        for chunk in chunks:
            yield from self.feed(chunk)
        if chunk and self._cutter:
            yield from self._score(self._cutter, self._cutter.finish(), chunk, math.inf)

    def summary(self) -> str:
        """One line on the decisions so far, their latency and what was lost."""
        text = f"{self.decisions:,} decisions"
        if self.latencies:
            median, high = np.percentile(self.latencies, [50, 99])
            text += f"; latency {median:.2f} ms median, {high:.2f} ms at the 99th percentile"
        lost = f"samples dropped: {self.dropped:,}; gaps: {self.gaps:,}; windows skipped: {self.skipped:,}"
        return (
            f"{text}; {lost}" + f"; windows rejected: {self.rejected:,}" * self.model.intake.settings.rejects
        )

    def _restart(self, cutter: OnlineWindows, onset: float) -> None:
        cutter.restart(onset)
        if self._end is not None:
            self.gaps += 1
            self.dropped += max(0, round((onset - self._end) * cutter.sfreq))
            log.warning("The signal has a gap. Filters and windows start afresh after each one.")

    def _score(
        self, cutter: OnlineWindows, due: list[Due], chunk: Chunk, deadline: float
    ) -> Iterator[Decision]:
        size, largest = 1, 1 if cutter.settings.segment else _LARGEST_BATCH
        chunk_end = chunk.onset + chunk.data.shape[1] / chunk.sfreq
        while due:
            if len(due) > 1 and time.perf_counter() > deadline:
                self.skipped += len(due) - 1
                due = due[-1:]
                log.warning("Windows are skipped to keep up. Raise --step, or use one model with --fold.")
            batch, due, size = due[:size], due[size:], min(2 * size, largest)
            kept, segments = cutter.segments(batch)
            self.rejected += len(batch) - len(kept)
            if not kept:
                continue
            inputs = self._extract(segments)
            for window, outputs in zip(kept, self.network(inputs).tolist(), strict=True):
                onset, values = window.onset, self._values(outputs)
                if values is None:
                    self.skipped += 1
                    log.warning(
                        "Windows with no finite result are skipped. Look for a flat or broken channel."
                    )
                    continue
                after = chunk_end - window.end  # s of newer signal
                recorded = chunk.recorded - (max(0.0, after) / chunk.speed if chunk.speed else 0.0)
                latency = 1e3 * (time.perf_counter() - recorded)
                self.latencies.append(latency)
                self.decisions += 1
                counts = {"dropped": self.dropped, "skipped": self.skipped}
                yield {"onset": round(onset, 6), **values, "latency_ms": round(latency, 3), **counts}
            if onset >= self._judge_at:
                self._judge(inputs["features"][-1:], onset)

    def _values(self, outputs: list[float]) -> Decision | None:
        """One row of `output_columns` in plain Python. After a sleep, NumPy takes five times as long."""
        classes, threshold = self.model.classes, self.model.threshold
        if not classes:
            return {"predicted": outputs[0]} if math.isfinite(outputs[0]) else None
        largest = max(outputs)
        odds = [math.exp(logit - largest) for logit in outputs]
        if math.isnan(total := sum(odds)):
            return None
        p = [one / total for one in odds]
        chosen = outputs.index(largest) if threshold is None else int(p[0] < threshold)
        return {"predicted": classes[chosen], **dict(zip(self._columns, p, strict=True))}

    def _judge(self, features: np.ndarray, onset: float) -> None:
        self._distances.append(window_distances(features, self.model.typical))
        self._judge_at = onset + 0.5
        if len(self._distances) == _JUDGED:
            warn_if_unusual("The signal", [why_unusual(np.concatenate(self._distances), self.model.typical)])
            self._judge_at = math.inf


def replay(eeg: Eeg, speed: float) -> Iterator[Chunk]:
    """A recording at `speed` times its own pace, each chunk holding all that is due; 0 waits for nothing."""
    started, pace = time.perf_counter(), speed * eeg.sfreq  # samples a second
    for begin, end in unbroken_stretches(eeg):
        first = begin
        while first < end:
            if pace:
                time.sleep(max(0.0, started + (first + 1) / pace - time.perf_counter()))
                stop = min(end, max(first + 1, int((time.perf_counter() - started) * pace)))
            else:
                stop = min(end, first + _LARGEST_BATCH)
            recorded = started + stop / pace if pace else time.perf_counter()
            data = eeg.data[:, first:stop]
            yield Chunk(data, eeg.channels, eeg.sfreq, first / eeg.sfreq, first > begin, recorded, speed)
            first = stop


def _finite_runs(data: np.ndarray) -> list[list[int]]:
    """The first sample and the end of each run with no NaN or infinity."""
    if math.isfinite(np.vdot(data, data)):  # the quickest test of all values at once
        return [[0, data.shape[1]]]
    return true_runs(np.isfinite(data).all(axis=0)).tolist()
