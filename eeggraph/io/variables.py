"""The variables in NumPy and MATLAB files. Nothing is unpickled, and sizes are checked before loading."""

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from eeggraph.errors import UserError
from eeggraph.io.decoded import MAX_VALUES
from eeggraph.io.mat_check import check_elements
from eeggraph.io.triggers import event_code


def read_mat(path: Path) -> dict[str, Any]:
    """A MATLAB file of any version, with structs as dicts."""
    import h5py
    import pymatreader
    from scipy.io import whosmat

    shapes: list[tuple[int, ...]] = []
    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            file.visititems(lambda _, item: shapes.append(getattr(item, "shape", None) or ()))
    else:
        check_elements(path)
        shapes = [shape for _, shape, _ in whosmat(path, appendmat=False)]
    _check_values(sum(map(math.prod, shapes)))
    return dict(pymatreader.read_mat(path))


def _check_values(count: int) -> None:
    if count > MAX_VALUES:
        raise UserError(f"it claims {count:,} values, and the limit is {MAX_VALUES:,}.")


def read_numpy(path: Path) -> dict[str, Any]:
    """The arrays of an .npz file by name, or that of an .npy file as `array`. Pickled ones are left out."""
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            if not _is_plain(file, path.stat().st_size):
                raise UserError("it holds pickled objects, which could run code. Save an array of numbers.")
        return {"array": np.load(path, mmap_mode="r", allow_pickle=False)}
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        _check_values(sum(member.file_size for member in archive.infolist()) // 8)
        for member in archive.infolist():
            with archive.open(member) as stream:
                if _is_plain(stream, member.file_size):
                    stream.seek(0)
                    arrays[member.filename.removesuffix(".npy")] = np.lib.format.read_array(stream, False)
    if not arrays:
        raise UserError("it holds only pickled objects, which could run code. Save arrays of numbers.")
    return arrays


def _is_plain(file: IO[bytes], size: int) -> bool:
    """Checks an array's header. False if the array is pickled."""
    old = np.lib.format.read_magic(file) == (1, 0)
    if int.from_bytes(file.read(2 if old else 4), "little") > size:
        raise UserError("it is truncated within its header. Save it again.")
    file.seek(np.lib.format.MAGIC_LEN)
    read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(file)
    _check_values(math.prod(shape))
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > size - file.tell():
        raise UserError(f"it is truncated: it is too short for an array of shape {shape}. Save it again.")
    return not dtype.hasobject


def flattened(struct: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The arrays, numbers and texts in nested structs, with names such as `rec.fs`."""
    for name, value in struct.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__") and (not isinstance(value, list) or all(map(np.isscalar, value))):
            yield prefix + name, value


def label_variable(variables: Mapping[str, Any], marker: str | None) -> np.ndarray | None:
    """The variable that `marker` names, if any. `ratings.2` is the second column of the matrix `ratings`."""
    by_name = {name.rpartition(".")[2].casefold(): value for name, value in variables.items()} | dict(
        variables
    )
    for name in (marker or "", (marker or "").casefold()):
        if name in by_name:
            return np.atleast_1d(by_name[name])
    if (match := re.fullmatch(r"(.+)\.(\d+)", marker or "")) and np.ndim(by_name.get(match[1], ())) == 2:
        matrix = np.asarray(by_name[match[1]])
        if not 1 <= int(match[2]) <= matrix.shape[1]:
            raise UserError(f"dataset.marker={marker}, but {match[1]} has columns 1 to {matrix.shape[1]}.")
        return matrix[:, int(match[2]) - 1]
    return None


def trial_labels(values: np.ndarray, trials: int, marker: str) -> list[str]:
    """A label for each trial, from a vector or from a one-hot matrix [trials, classes]. "" if missing."""
    if values.size == trials:
        return [
            event_code(value) for value in (values.astype(str) if values.dtype.kind == "S" else values).flat
        ]
    if values.ndim == 2 and len(values) == trials:
        if np.isin(values, (0, 1)).all() and np.all(values.sum(axis=1) == 1):
            return [str(column) for column in values.argmax(axis=1)]
        raise UserError(
            f"{marker} has {values.shape[1]} columns. Choose one, as in dataset.marker={marker}.1"
        )
    raise UserError(
        f"{marker} has the shape {list(values.shape)}, which is not a label for each of its {trials} trials. "
        "Check dataset.marker and dataset.axes."
    )
