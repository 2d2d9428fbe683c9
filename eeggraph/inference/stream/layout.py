"""Which of a stream's channels are electrodes, and what their numbers mean, by the rules for files."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eeggraph.core.words import some
from eeggraph.errors import UserError
from eeggraph.io.channels.names import EARS, is_electrode, standard_name
from eeggraph.io.channels.select import choose
from eeggraph.io.decoded import Options
from eeggraph.io.xdf import LSL_UNITS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Channel:
    """What a stream says of one channel. Whatever it leaves out is empty."""

    label: str
    kind: str
    unit: str
    scaling_factor: str  # turns its numbers into that unit; some amplifiers send raw counts


@dataclass(frozen=True)
class StreamLayout:
    """How the electrodes are taken from a stream's samples."""

    channels: tuple[str, ...]  # if there is one more than `rows`, the last is the reference
    rows: list[int]
    microvolts: np.ndarray  # [rows, 1] in one of the stream's numbers

    def signal(self, samples: np.ndarray) -> np.ndarray:
        """[samples, the stream's channels] to [channels, samples] in microvolts."""
        data = samples.T[self.rows] * self.microvolts
        return data if len(data) == len(self.channels) else np.r_[data, np.zeros_like(data[:1])]


def stream_layout(described: Sequence[Channel], options: Options, wanted: Sequence[str]) -> StreamLayout:
    """`wanted` are the model's channels: a pair such as C3-A2 keeps that name if it is among them."""
    if not any(one.label for one in described) and not options.channel_names:
        raise UserError(f"its {len(described)} channels have no names. Give --channel-names Fp1,Fp2,...")
    kinds = [one.kind.upper() for one in described]
    others = {row: f"of type {kind}" for row, kind in enumerate(kinds) if kind not in ("EEG", "")}
    choice = choose([one.label for one in described], others if "EEG" in kinds else {}, set(), options)
    if choice.dropped:
        log.info(f"These channels are left out: {some(choice.dropped)}.")
    pairs = {name: f"{name}-{ear}" for name, ear in choice.against.items()}
    names = [pairs[name] if pairs.get(name) in wanted else name for name in choice.kept.values()]
    reference = standard_name(options.recorded_reference or choice.reference)
    if (
        is_electrode(reference)
        and reference not in names
        and (options.recorded_reference or reference not in EARS)
    ):
        names.append(reference)
    kept = [described[row] for row in choice.kept]
    try:
        units = [options.microvolts(LSL_UNITS.get(one.unit, one.unit)) for one in kept]
    except UserError:
        raise UserError("it does not state its unit. Give --unit uV (or mV, V, nV).") from None
    factors = [_factor(one.scaling_factor) for one in kept]
    if scaled := sorted(set(factors) - {1.0}):
        log.info(f"Applying the stream's scaling_factor of {some(f'{one:g}' for one in scaled)}.")
    return StreamLayout(tuple(names), list(choice.kept), options.scale * np.multiply(units, factors)[:, None])


def _factor(text: str) -> float:
    try:
        factor = float(text.replace(",", ".") or 1)  # C++ may write it in the sender's locale
    except ValueError:
        factor = math.nan
    if not 0 < abs(factor) < math.inf:
        raise UserError(f"its scaling_factor {text!r} is not a usable number. Correct it in the sender.")
    return factor
