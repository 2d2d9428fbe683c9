"""Simulated EEG with known class effects, for trying things out and for checking methods."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from eeggraph.core.components import choose
from eeggraph.core.storage import file_digest
from eeggraph.datasets.recording import Recording
from eeggraph.errors import UserError
from eeggraph.io.channels.names import standard_positions
from eeggraph.io.eeg import Eeg, Span

CHANNELS = tuple("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split())  # noqa: SIM905
SPECTRAL_BAND = (5.0, 7.0)  # Hz
COUPLING_BAND = (16.0, 24.0)  # Hz
COUPLING_LAG = 0.012  # s, about a quarter of the band's period
MOTOR_AREAS = {"left_fist": ["C4"], "right_fist": ["C3"], "both_fists": ["C3", "C4"], "both_feet": ["Cz"]}
TRIAL, REST = 4.0, 1.0  # s
_MOST_SAMPLES = 2**25  # of a channel, which is a day and a half at 256 Hz


def resting(
    cohort: int,
    seconds: float,
    sfreq: float,
    spectral_effect: float,
    spectral_channels: Sequence[str],
    coupling_effect: float,
    coupled_pairs: Sequence[Sequence[str]],
    label: str,
    seed: int,
) -> list[Recording]:
    """Cases and controls in turn, each with eyes closed and open."""
    if not 0 <= coupling_effect <= 1:
        raise UserError(f"dataset.coupling_effect={coupling_effect} is a share. Give one from 0 to 1.")
    rows = {name: row for row, name in enumerate(CHANNELS)}
    planted = [choose("dataset.spectral_channels", name, rows) for name in spectral_channels]
    pairs = [[choose("dataset.coupled_pairs", name, rows) for name in pair] for pair in coupled_pairs]
    recordings = []
    for number in range(cohort):
        person = np.random.default_rng([seed, number, 0])
        patient = number % 2 == 0
        severity = person.normal() + spectral_effect * patient
        labels = {"group": "case" if patient else "control", "severity": f"{severity:.3f}"}
        metadata = {"sex": "FM"[person.integers(2)], "age": str(person.integers(55, 80))}
        metadata["source"] = _source(seed)
        for condition in ("eyes_closed", "eyes_open"):
            arguments = ([seed, number], seconds, sfreq, condition == "eyes_open")
            effects = (severity, planted, coupling_effect * patient, pairs)
            recordings.append(
                Recording(
                    name=f"sub-{number + 1:03d}_{condition}",
                    subject=f"sub-{number + 1:03d}",
                    load=partial(_rest, *arguments, *effects),
                    identity=[file_digest(Path(__file__)), arguments, effects],
                    label=choose("dataset.label", label, labels),
                    condition=condition,
                    metadata=metadata,
                )
            )
    return recordings


def motor_imagery(
    cohort: int, runs: int, trials_per_class: int, sfreq: float, effect: float, seed: int
) -> list[Recording]:
    """Runs of shuffled four-class trials."""
    recordings = []
    for number in range(cohort):
        for run in range(1, runs + 1):
            order = np.random.default_rng([seed, number, 0, run])
            labels = order.permutation(list(MOTOR_AREAS) * trials_per_class).tolist()
            spans = tuple(Span(REST + i * (TRIAL + REST), TRIAL, label) for i, label in enumerate(labels))
            recordings.append(
                Recording(
                    name=f"sub-{number + 1:03d}_run-{run}",
                    subject=f"sub-{number + 1:03d}",
                    load=partial(_imagery, [seed, number], run, spans, sfreq, effect),
                    identity=[file_digest(Path(__file__)), seed, number, run, labels, sfreq, effect],
                    spans=spans,
                    cued=True,
                    metadata={"run": str(run), "source": _source(seed)},
                )
            )
    return recordings


def _source(seed: int) -> str:
    """Each seed draws other people, although their names are the same."""
    return f"synthetic-{seed}"


class _Head:
    """One subject's traits, and a source below each electrode."""

    def __init__(self, subject: list[int], take: int, seconds: float, sfreq: float) -> None:
        if sfreq < 64 or seconds < 1:
            raise UserError("Synthetic data needs dataset.sfreq of 64 or more and at least 1 second.")
        if seconds * sfreq > _MOST_SAMPLES:
            raise UserError(f"At this rate, dataset.seconds must be {_MOST_SAMPLES / sfreq:,.0f} or fewer.")
        traits = np.random.default_rng([*subject, 1])
        self.exponent = traits.normal(1.2, 0.15)
        self.alpha_peak = traits.normal(10.0, 0.7)  # Hz
        self.alpha_size = traits.lognormal(0.0, 0.3)
        self.gains = traits.lognormal(0.0, 0.15) * traits.lognormal(0.0, 0.1, (len(CHANNELS), 1))
        self.random = np.random.default_rng([*subject, 2, take])
        self.sfreq, self.samples = sfreq, round(seconds * sfreq)
        self.frequencies = np.fft.rfftfreq(self.samples, 1 / sfreq)
        self.positions = standard_positions(CHANNELS)

    def noise(self, amplitude: np.ndarray, count: int = len(CHANNELS)) -> np.ndarray:
        """Independent series [count, samples] of unit variance with this amplitude spectrum."""
        white = np.fft.rfft(self.random.normal(size=(count, self.samples)))
        return np.fft.irfft(white * amplitude / np.sqrt(np.mean(amplitude**2)), self.samples)

    def rhythm(self, low: float, high: float, count: int = len(CHANNELS)) -> np.ndarray:
        return self.noise((self.frequencies >= low) & (self.frequencies <= high), count)

    def background(self) -> np.ndarray:
        return 10 * self.noise(np.maximum(self.frequencies, 0.5) ** (-self.exponent / 2))

    def alpha(self) -> np.ndarray:
        return 6 * self.alpha_size * self.rhythm(self.alpha_peak - 1, self.alpha_peak + 1)

    def record(self, sources: np.ndarray) -> Eeg:
        angles = np.arccos(np.clip(self.positions @ self.positions.T, -1, 1))
        conduction = np.exp(-(angles**2) / (2 * 0.4**2))
        data = self.gains * (conduction @ sources) + self.random.normal(size=sources.shape)
        return Eeg(data, self.sfreq, CHANNELS, self.positions)


def _rest(
    subject: list[int],
    seconds: float,
    sfreq: float,
    eyes_open: bool,
    severity: float,
    planted: list[int],
    coupling: float,
    pairs: list[list[int]],
) -> Eeg:
    head = _Head(subject, eyes_open, seconds, sfreq)
    posterior = (1 - head.positions[:, 1:2]) / 2
    sources = head.background() + head.alpha() * posterior * (0.4 if eyes_open else 1.0)
    # 5 µV puts this rhythm above the background, so that a single window can show it.
    sources[planted] += 5 * np.exp(0.35 * severity) * head.rhythm(*SPECTRAL_BAND, len(planted))
    for sender, receiver in pairs:
        # The receiver's power is the same whatever the coupling.
        sent, own = 4 * head.rhythm(*COUPLING_BAND, 2)
        sources[sender] += sent
        sources[receiver] += coupling * np.roll(sent, round(COUPLING_LAG * sfreq))
        sources[receiver] += np.sqrt(1 - coupling**2) * own
    return head.record(sources)


def _imagery(subject: list[int], run: int, spans: tuple[Span, ...], sfreq: float, effect: float) -> Eeg:
    head = _Head(subject, run, REST + len(spans) * (TRIAL + REST), sfreq)
    sources, mu = head.background(), head.alpha()
    for span in spans:
        area = [CHANNELS.index(name) for name in MOTOR_AREAS[span.label]]
        during = slice(round(span.onset * sfreq), round((span.onset + span.duration) * sfreq))
        mu[area, during] *= np.exp(-effect)  # desynchronisation
        sources[area, during] -= 12 * effect  # a slow potential, which single time points can show
    return head.record(sources + mu)
