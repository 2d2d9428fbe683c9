"""The flags that the commands on a saved model share. Imports nothing heavy, so that help is instant."""

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eeggraph.errors import UserError

if TYPE_CHECKING:
    from eeggraph.inference.model import Model
    from eeggraph.io.decoded import Options


def names(text: str) -> list[str]:
    """A,B,C, with or without the brackets that an override would have."""
    return [name.strip() for name in text.strip("[]{}").split(",")]


def channel_names(text: str) -> list[str] | dict[str, str]:
    """A list of names, or OLD=NEW,OLD=NEW."""
    pairs = [name.partition("=") for name in names(text)]
    return {old: new for old, _, new in pairs} if all(new for _, _, new in pairs) else names(text)


# The keys of the `dataset` group that say how to read one file: type, metavar and help.
_READER: dict[str, tuple[Any, str, str]] = {
    "sfreq": (float, "HZ", "the rate, where the file has none"),
    "unit": (str, "UNIT", "uV, mV, V or nV, where the file or stream has none"),
    "scale": (float, "FACTOR", "multiplies the signal, where the stated unit is wrong"),
    "channel_names": (channel_names, "NAMES", "Fp1,Fp2,... for unnamed channels, or OLD=NEW,... to rename"),
    "keep_channels": (names, "NAMES", "channels to take as EEG whatever they are called"),
    "positions": (
        str,
        "NAME",
        "file, an MNE montage or a file of positions, for a cap without standard names",
    ),
    "recorded_reference": (str, "NAME", "the electrode that the others were recorded against"),
    "marker": (str, "NAME", "the channel, column or array that holds the events"),
    "variable": (str, "NAME", "the array to read in a .mat or .npz file, or the stream in an XDF file"),
    "axes": (names, "NAMES", "the order of an array's axes, such as trials,samples,channels"),
    "encoding": (str, "NAME", "of a text file"),
    "decimal": (str, "MARK", "point or comma"),
}


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """RUN, and the flags that choose among its models."""
    parser.add_argument("run", type=Path, metavar="RUN", help="a run's folder, or its model/")
    group = parser.add_argument_group("which model (by default, the ensemble of all folds)")
    group.add_argument("--subject", metavar="NAME", help="whose folds, if each was trained on one person")
    group.add_argument("--fold", type=int, metavar="N", help="one fold, uncalibrated as in predictions.csv")
    group.add_argument("--repeat", type=int, metavar="N", help="that fold's repeat (default: the first)")
    group.add_argument(
        "--trust-code", action="store_true", help="allow components from outside eeggraph, which run any code"
    )


def add_scoring_arguments(parser: argparse.ArgumentParser, whole_recordings: bool = True) -> None:
    """The flags that say how a model is applied. Interpolation needs `whole_recordings`."""
    spacing = "seconds from one window to the next (default: as in training)"
    parser.add_argument("--step", type=float, metavar="S", help=spacing)
    if whole_recordings:
        filling = "fill in missing or bad electrodes from their neighbours"
        parser.add_argument("--interpolate", action="store_true", help=filling)


def add_reader_arguments(parser: argparse.ArgumentParser) -> None:
    """A flag for each of the reader's keys."""
    group = parser.add_argument_group("how to read the signal")
    for key, (kind, metavar, text) in _READER.items():
        group.add_argument(_flag(key), type=kind, metavar=metavar, help=text)


def chosen_model(arguments: argparse.Namespace) -> "Model":
    """The model that the flags choose."""
    from eeggraph.inference.load import load_model

    flags = ("fold", "repeat", "subject", "step", "trust_code", "interpolate")
    return load_model(arguments.run, **{name: vars(arguments)[name] for name in flags if name in arguments})


def reader_options(arguments: argparse.Namespace) -> "Options":
    """What the reader's flags say, checked."""
    from eeggraph.io.decoded import Options

    return Options.of({key: getattr(arguments, key) for key in _READER})


@contextmanager
def remedies_as_flags() -> Iterator[None]:
    """The readers' messages name overrides such as dataset.unit=uV, which are flags here."""
    try:
        yield
    except UserError as error:
        override = rf"dataset\.({'|'.join(_READER)})(?:(=)(?:\[([^\]]*)\])?)?"
        message = re.sub(override, lambda m: _flag(m[1]) + (f" {m[3] or ''}" if m[2] else ""), str(error))
        raise UserError(message) from error


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"
