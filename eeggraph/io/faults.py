"""Stretches that hold no signal, though the file does not mark them. The thresholds are ours."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from eeggraph.core.words import some
from eeggraph.io.decoded import ZERO_MICROVOLTS
from eeggraph.io.marks import Break
from eeggraph.io.triggers import true_runs

LARGEST = 1e30  # microvolts; a larger value stands for a missing one, and would overflow in training
DEAD_SECONDS = 0.05  # all channels constant
DEAD_VALUES = 48  # and this many values in all, since a quiet channel repeats a few by chance
FLAT_SECONDS = 2.0  # one channel constant
CLIPPED_RUN = 4  # samples in a row at a channel's highest or lowest value
CLIPPED_SECONDS, CLIPPED_SAMPLES = 0.05, 12  # at that value in all
CLIPPED_PILE = 4  # times as many as at the next value
CLIPPED_GAP_SECONDS = 0.25  # a clipped wave swings from limit to limit, and the swings belong to the stretch
CHRONIC_SHARE = 0.5  # a channel that fails for more of the time is a bad channel, and makes no bad spans


@dataclass
class Faults:
    """What `find_faults` found."""

    samples: dict[str, np.ndarray]  # by kind of fault, a mask [samples]
    notes: list[str] = field(default_factory=list)  # on channels that fail most of the time
    empty: list[int] = field(default_factory=list)  # the rows that held no numbers, and are now zeros

    def breaks(self, marked: Collection[Break], sfreq: float) -> tuple[set[Break], list[str]]:
        """The bad spans beyond those already `marked`, and a note for each kind."""
        spans, notes = set(), []
        for kind, mask in self.samples.items():
            unmarked = mask.copy()
            for start, stop in marked:
                unmarked[round(start * sfreq) : round(stop * sfreq)] = False
            runs = true_runs(unmarked).tolist()
            spans |= {(start / sfreq, stop / sfreq) for start, stop in runs}
            if runs:
                where = f"from {runs[0][0] / sfreq:.1f} s" + (
                    f", in {len(runs)} stretches" if runs[1:] else ""
                )
                seconds = unmarked.sum() / sfreq
                notes.append(f"{seconds:.3g} s ({where}) are left out as a bad span: {kind}.")
        return spans, notes


def find_faults(data: np.ndarray, sfreq: float, names: Sequence[str], unused: Collection[int]) -> Faults:
    """Find the missing, dead and clipped stretches of `data` [channels, samples].

    It is made finite in place. The rows in `unused` make no bad spans.
    """
    faults, length = Faults({}), data.shape[1]
    missing = _fill_missing(data, names, unused, faults)
    live = [row for row in range(len(data)) if row not in unused and np.any(data[row] != data[row, 0])]
    dead = _dead(data, live, sfreq) & ~missing if live else np.zeros(length, bool)
    usable = ~(missing | dead)
    stuck = {row: mask & usable for row in live if (mask := _stuck(data[row], usable, sfreq)) is not None}
    chronic = [row for row, mask in stuck.items() if mask.sum() > CHRONIC_SHARE * usable.sum()]
    if chronic and len(chronic) < len(live) / 2:
        faults.notes.append(f"{_listed(names, chronic)}: flat or clipped most of the time.")
        stuck = {row: mask for row, mask in stuck.items() if row not in chronic}
    found = {"values are missing (NaN or infinite)": missing, "all channels are constant": dead}
    if rows := [row for row, mask in stuck.items() if mask.any()]:
        found[f"the signal is flat or clipped in {_listed(names, rows)}"] = np.any([*stuck.values()], axis=0)
    faults.samples = {kind: mask for kind, mask in found.items() if mask.any()}
    return faults


def _fill_missing(
    data: np.ndarray, names: Sequence[str], unused: Collection[int], faults: Faults
) -> np.ndarray:
    """Bridge the missing values, and give the samples [samples] at which a channel in use had one."""
    missing = np.zeros(data.shape[1], bool)
    holed = np.flatnonzero(~((data.min(axis=1) > -LARGEST) & (data.max(axis=1) < LARGEST))).tolist()
    present = {row: np.abs(data[row]) < LARGEST for row in holed}
    most = max(map(np.sum, present.values())) if len(holed) == len(data) else data.shape[1]
    for row, known in present.items():
        if known.sum() <= CHRONIC_SHARE * most:
            data[row] = 0
            faults.empty.append(row)
            continue
        data[row, ~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), data[row, known])
        if row not in unused:
            missing |= ~known
    if rows := [row for row in faults.empty if row not in unused]:
        faults.notes.append(f"{_listed(names, rows)}: mostly NaN or infinite, and so taken as flat.")
    return missing


def _dead(data: np.ndarray, rows: list[int], sfreq: float) -> np.ndarray:
    """[samples]: where all these rows are constant, as after padding or a lost connection."""
    repeats = np.flatnonzero(data[rows[0], 1:] == data[rows[0], :-1])
    for row in rows[1:]:
        repeats = repeats[data[row, repeats] == data[row, repeats + 1]]
    runs = _constant_runs(repeats)
    least = max(DEAD_VALUES / len(rows), 3)
    at_an_end = (runs[:, 0] == 0) | (runs[:, 1] == data.shape[1])  # padding may be of any length
    zeros = np.all(np.abs(data[:, runs[:, 0]][rows]) < ZERO_MICROVOLTS, axis=0)  # and so may a lost packet
    long = np.diff(runs)[:, 0] >= np.where(at_an_end | zeros, least, max(least, DEAD_SECONDS * sfreq))
    runs[(runs[:, 1] == data.shape[1]) & ~zeros, 0] += 1  # such padding repeats the last true sample
    return _mask(runs[long], data.shape[1])


def _stuck(row: np.ndarray, usable: np.ndarray, sfreq: float) -> np.ndarray | None:
    """[samples]: where one channel is flat or clipped, among the `usable` samples. None if it never is."""
    repeats = np.flatnonzero(row[1:] == row[:-1])
    runs = _constant_runs(repeats[usable[repeats] & usable[repeats + 1]])
    lengths = runs[:, 1] - runs[:, 0]
    found = [runs[lengths >= max(FLAT_SECONDS * sfreq, DEAD_VALUES)]]
    held = row[runs[lengths >= CLIPPED_RUN, 0]]
    if not len(held):
        return None
    if limits := [end for end in (row.min(), row.max()) if end in held and _piles_up(row, end, sfreq)]:
        found.append(_bridged(true_runs(np.isin(row, limits)), math.ceil(CLIPPED_GAP_SECONDS * sfreq)))
    return _mask(np.concatenate(found), len(row)) if any(map(len, found)) else None


def _piles_up(row: np.ndarray, end: float, sfreq: float) -> bool:
    """Whether samples pile up at this end of the range, as they do not at a coarsely stored peak."""
    distances = np.abs(row - end)
    others = distances[distances > 0]
    at_end, beside = len(row) - len(others), np.sum(others == others.min())
    return bool(at_end >= max(CLIPPED_SAMPLES, CLIPPED_SECONDS * sfreq, CLIPPED_PILE * beside))


def _constant_runs(repeats: np.ndarray) -> np.ndarray:
    """[runs, 2] first sample and end, from the samples that equal the next one."""
    return _bridged(np.c_[repeats, repeats + 2], -1)


def _bridged(runs: np.ndarray, gap: int) -> np.ndarray:
    """Ordered runs [runs, 2], joined where at most `gap` samples lie between them."""
    if not len(runs):
        return runs
    apart = runs[1:, 0] - runs[:-1, 1] > gap
    return np.c_[runs[np.r_[True, apart], 0], runs[np.r_[apart, True], 1]]


def _mask(runs: np.ndarray, length: int) -> np.ndarray:
    mask = np.zeros(length, bool)
    for start, stop in runs.tolist():
        mask[start:stop] = True
    return mask


def _listed(names: Sequence[str], rows: list[int]) -> str:
    return some((names[row] for row in rows), 4)
