"""A signal from another cap or reference, brought to a model's electrodes as far as arithmetic allows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from eeggraph.core.words import some
from eeggraph.io.channels.caps import is_in_bank, is_lettered
from eeggraph.io.channels.names import is_standard, standard_positions
from eeggraph.io.eeg import Eeg
from eeggraph.signal.montage import LAPLACIAN, Places, is_pair, needed_electrodes

_SAME_SITE = 2.0  # degrees, or 3 mm: less than an electrode's width
_ELSEWHERE = 25.0  # degrees: more than two descriptions of one cap differ by
_NOTHING = 0.01  # of the signal's amplitude: what rounding in a file leaves of a reference
_OWN_REFERENCE = ""  # in place of an electrode's name: whatever the signal was recorded against


@dataclass(frozen=True)
class Derivation:
    """New channels as weighted sums of a signal's own."""

    channels: tuple[str, ...]
    weights: np.ndarray  # [new channels, own channels]
    note: str  # what it does, for the user

    def __call__(self, data: np.ndarray) -> np.ndarray:
        """[own channels, samples] to [new channels, samples]. A NaN reaches only the sums that it is in."""
        broken = ~np.isfinite(data)
        if not broken.any():
            return self.weights @ data
        reached = (np.abs(self.weights) > 1e-9) @ broken
        return np.where(reached, np.nan, self.weights @ np.where(broken, 0, data))


@dataclass(frozen=True)
class Cap:
    """What a model's montage draws on. Models of the first release know only the first two fields."""

    channels: Sequence[str]  # electrodes, and bipolar pairs such as F7-F3
    reference: Sequence[str]  # as in SignalSettings; empty if the files' own was kept
    electrodes: Places = field(default_factory=dict)  # of training, and where
    recorded_against: Sequence[str] = ()  # the files' own reference, where it was kept and could be told

    def needed(self, available: Sequence[str]) -> list[str]:
        """The channels that the montage draws on in a signal that has those `available`."""
        return needed_electrodes(available, self.channels, self.reference)

    def missing(self, available: Sequence[str]) -> list[str]:
        """The electrodes that the montage needs beyond those `available`."""
        return [name for name in self.needed(available) if name not in available]

    def places(self, names: Sequence[str]) -> np.ndarray:
        """[names, 3]: where the electrodes lay in training, or else their standard sites; NaN if unknown."""
        standard = zip(names, standard_positions(names), strict=True)
        return np.array([self.electrodes.get(name) or site for name, site in standard]).reshape(-1, 3)

    def matched(self, eeg: Eeg) -> Eeg:
        """`eeg` with those of the model's electrodes that it holds under other names or within pairs."""
        eeg = self._named_by_position(self._without_namesakes(eeg.with_pairs(self.channels)))
        if (derived := self.from_pairs(eeg.channels)) is None:
            return eeg
        data, positions, notes = derived(eeg.data), self.places(derived.channels), (*eeg.notes, derived.note)
        return replace(
            eeg, data=data, channels=derived.channels, positions=positions, notes=notes, reference=None
        )

    def rereferenced(self, eeg: Eeg) -> Eeg:
        """`eeg` against the reference that the training files were recorded with."""
        if (derived := self.to_reference(eeg.channels)) is None:
            return eeg
        rows = [eeg.channels.index(name) for name in self.recorded_against]
        if _is_nothing(eeg.data[rows].mean(0), eeg.data):
            return eeg
        alone = self.recorded_against[0] if len(rows) == 1 else None
        return replace(eeg, data=derived(eeg.data), notes=(*eeg.notes, derived.note), reference=alone)

    def derivation(self, available: Sequence[str]) -> Derivation | None:
        """Both steps as one matrix, by names alone, for a stream. None if there is nothing to do."""
        first = self.from_pairs(available)
        second = self.to_reference(first.channels if first else available)
        if first and second:
            return Derivation(second.channels, second.weights @ first.weights, f"{first.note} {second.note}")
        return first or second

    def from_pairs(self, available: Sequence[str]) -> Derivation | None:
        """Electrodes from bipolar pairs, if the model lacks some and its montage comes out exactly.

        A chain of pairs fixes its electrodes up to one unknown signal that they all share. That signal
        cancels only in a difference of electrodes which the chain links.
        """
        ends = [
            name.split("-") if is_pair(name) and name.count("-") == 1 else [name, _OWN_REFERENCE]
            for name in available
        ]
        if all(minus == _OWN_REFERENCE for _, minus in ends) or not self.missing(available):
            return None
        sites = list(dict.fromkeys(site for pair in ends for site in pair))
        incidence = np.array([[(site == plus) - (site == minus) for site in sites] for plus, minus in ends])
        inverse = np.linalg.pinv(incidence)  # [sites, channels]
        linked = np.eye(len(sites)) - inverse @ incidence > 1e-9  # [sites, sites]
        for group in self._compared():
            rows = [sites.index(name) for name in group if name in sites]
            if len(rows) < len(group) or not linked[rows[0], rows].all():
                return None
        if _OWN_REFERENCE in sites:
            inverse = inverse - inverse[sites.index(_OWN_REFERENCE)]
        note = "the model's channels are derived exactly from its bipolar pairs."
        kept = [row for row, site in enumerate(sites) if site != _OWN_REFERENCE]
        return Derivation(tuple(sites[row] for row in kept), inverse[kept], note)

    def to_reference(self, available: Sequence[str]) -> Derivation | None:
        """Each electrode less the mean of `recorded_against`; None if there is nothing to subtract."""
        if not self.recorded_against or not set(self.recorded_against) <= set(available):
            return None
        mean = np.isin(available, self.recorded_against) / len(self.recorded_against)
        is_electrode = np.array([not is_pair(name) for name in available])
        target = "the average" if self.recorded_against[1:] else self.recorded_against[0]
        note = f"it is re-referenced to {target}, as the training files were."
        return Derivation(tuple(available), np.eye(len(available)) - np.outer(is_electrode, mean), note)

    def _compared(self) -> list[Sequence[str]]:
        """For each of the model's channels, the electrodes whose differences it holds."""
        against = self.reference or self.recorded_against or [_OWN_REFERENCE]
        if self.reference == LAPLACIAN:
            against = [name for name in self.channels if not is_pair(name)]
        return [name.split("-") if is_pair(name) else [name, *against] for name in self.channels]

    def _without_namesakes(self, eeg: Eeg) -> Eeg:
        """Rename electrodes that only share a name with the model's, as C3 does on a cap from A1 to D32."""
        own = list(self.electrodes) or self.needed(())
        if not self.electrodes and all(map(is_in_bank, own)):  # nothing tells which kind of cap it had
            return eeg
        lettered = is_lettered(list(eeg.channels)), is_lettered(own)
        angles = np.diagonal(degrees_between(eeg.positions, self.places(eeg.channels)))
        needed = self.needed(eeg.channels)
        namesakes = [
            name
            for name, angle in zip(eeg.channels, angles, strict=True)
            if name in needed and (any(lettered) or not is_standard(name))
            if angle > _ELSEWHERE or (np.isnan(angle) and lettered[0] != lettered[1])
        ]
        note = f"its {some(namesakes)} are not where the model's electrodes of those names are."
        return _renamed(eeg, {name: f"{name} of this cap" for name in namesakes}, note)

    def _named_by_position(self, eeg: Eeg) -> Eeg:
        """Give a numbered or lettered electrode the model's name for its site, or the other way round."""
        if not (missing := self.missing(eeg.channels)):
            return eeg
        needed, lettered = self.needed(eeg.channels), is_lettered(list(eeg.channels))
        names = {}
        for wanted, angles in zip(missing, degrees_between(self.places(missing), eeg.positions), strict=True):
            for name in (eeg.channels[row] for row in np.flatnonzero(angles <= _SAME_SITE)):
                # Two standard names are two sites, even where we place both alike, as M1 and TP9.
                two_sites = is_standard(wanted) and is_standard(name) and not lettered
                if not (two_sites or is_pair(name) or name in needed or name in names):
                    names[name] = wanted
                    break
        note = f"by their positions, {some(f'{old} is {new}' for old, new in names.items())}."
        return _renamed(eeg, names, note)


def without_channels(eeg: Eeg, reasons: Mapping[str, str]) -> Eeg:
    """`eeg` with these channels moved among the dropped ones."""
    if not reasons:
        return eeg
    rows = [row for row, name in enumerate(eeg.channels) if name not in reasons]
    return replace(
        eeg,
        data=eeg.data[rows],
        channels=tuple(eeg.channels[row] for row in rows),
        positions=eeg.positions[rows],
        dropped={**eeg.dropped, **reasons},
        reference=None if eeg.reference in reasons else eeg.reference,
    )


def degrees_between(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """The angles [these, those] between unit vectors; NaN where a position is unknown."""
    return np.degrees(np.arccos(np.clip(these @ those.T, -1, 1)))


def recorded_against(signals: Iterable[np.ndarray], channels: Sequence[str]) -> list[str]:
    """The reference that all signals [channels, samples] show: one channel of zeros, or a sum of zero.

    The result is that channel, or all of them, or empty if the reference cannot be told.
    """
    if len(channels) < 2 or any(map(is_pair, channels)):
        return []
    candidates = [*([row] for row in range(len(channels))), list(range(len(channels)))]
    for data in signals:
        data = data[:, :: 1 + data.shape[1] // 1000]
        if not (candidates := [rows for rows in candidates if _is_nothing(data[rows].mean(0), data)]):
            break
    return [channels[row] for row in candidates[0]] if len(candidates) == 1 else []


def _is_nothing(series: np.ndarray, data: np.ndarray) -> bool:
    return bool(series.std() <= _NOTHING * np.median(data.std(1)))


def _renamed(eeg: Eeg, names: Mapping[str, str], note: str) -> Eeg:
    if not names:
        return eeg
    channels = tuple(names.get(name, name) for name in eeg.channels)
    reference = eeg.reference and names.get(eeg.reference, eeg.reference)
    return replace(eeg, channels=channels, reference=reference, notes=(*eeg.notes, note))
