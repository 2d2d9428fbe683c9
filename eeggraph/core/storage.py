"""Files that appear whole or not at all, and digests of what goes into them."""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from filelock import FileLock, Timeout

from eeggraph.errors import UserError

# What a spreadsheet would run as a formula. A plain signed number is safe, and a
# leading apostrophe is itself escaped so that reading can undo the escape.
_FORMULA = re.compile(r"'*(?![+-]\d+(\.\d*)?([eE][+-]?\d+)?$)[=+\-@\t\r]")
_TEXT_COLUMNS = ("subject", "recording", "condition", "label", "predicted", "part")
_PARTIAL, _RENAMES = re.compile(r"\.partial-[0-9a-f]{8}-(.+)"), ".renames.json"


class _Result(NamedTuple):
    process: int  # a forked worker inherits this, but writes at once
    folders: list[Path]
    staged: list[Path]  # the partial files


_RESULT: ContextVar[_Result | None] = ContextVar("result", default=None)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path, which becomes `path` when the block ends without an error.

    Within `whole_result`, that waits for the end of its block.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:8]}-{path.name}")
    result = _RESULT.get()
    try:
        yield partial
        if result and result.process == os.getpid() and path.parent in result.folders:
            result.staged.append(partial)
        else:
            os.replace(partial, path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


@contextmanager
def whole_result(folder: Path) -> Iterator[None]:
    """Let all that the block writes to `folder`, its report/ and its sections/ appear together, or none.

    The files are renamed into place once all are written. A list of those renames is written first, so that
    `complete_result` can finish them if the process is killed in between.
    """
    folders = [folder, folder / "report", folder / "sections"]
    if link := next((one for one in folders if leads_outside(one, folder)), None):
        raise UserError(f"{link} is a link to a place outside its folder. Remove the link.")
    complete_result(folder)
    result = _Result(os.getpid(), folders, [])
    outer = _RESULT.set(result)
    try:
        try:
            yield
        finally:
            _RESULT.reset(outer)
        renames = [partial.relative_to(folder).as_posix() for partial in result.staged]
        write_json(folder / _RENAMES, renames)
    except BaseException:
        for partial in result.staged:
            partial.unlink(missing_ok=True)
        raise
    complete_result(folder)


def complete_result(folder: Path) -> None:
    """Make the renames of `whole_result` that are still to be made, if there are any."""
    with suppress(FileNotFoundError, NotADirectoryError):
        with suppress(ValueError, TypeError):  # the folder may be someone else's, with anything in the list
            for partial in (folder / name for name in read_json(folder / _RENAMES)):
                if (match := _PARTIAL.fullmatch(partial.name)) and not leads_outside(partial, folder):
                    with suppress(FileNotFoundError):
                        os.replace(partial, partial.with_name(match[1]))
        (folder / _RENAMES).unlink()


def leads_outside(path: Path, folder: Path) -> bool:
    """Whether `path` ends outside `folder`, through a link or through `..`."""
    return not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Be the only writer of a folder. The system frees the lock when its holder dies."""
    path.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(path / ".lock").acquire(timeout=1)
    except Timeout:
        raise UserError(f"Another job is writing to {path}. Wait, or choose another folder.") from None
    with lock:
        yield


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, whatever the system's own encoding."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    """Write strict JSON: a NaN is an error."""
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> Any:
    """Read what `write_json` wrote."""
    return json.loads(path.read_text(encoding="utf-8"))


def read_versioned(path: Path, newest: int) -> dict[str, Any]:
    """A JSON file whose `format` is at most `newest`. A newer or a damaged one is a UserError."""
    try:
        content = read_json(path)
        newer = content["format"] > newest
    except (ValueError, KeyError, TypeError) as error:
        raise UserError(
            f"{path} is damaged ({error}). Restore it from a copy, or run again elsewhere."
        ) from error
    if newer:
        raise UserError(f"{path} has format {content['format']}, from a newer eeggraph. Upgrade to read it.")
    return content


def write_arrays(path: Path, **arrays: Any) -> None:
    """Write an .npz file that needs no pickle to be read."""
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table, with an apostrophe before text that a spreadsheet would run as a formula."""
    with replacing(path) as partial:
        _map_text(table, _escape).to_csv(partial, index=False, lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """Read a table from `write_csv`. Names and labels such as `007` or `NA` stay text."""
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    return _map_text(table.fillna({name: "" for name in _TEXT_COLUMNS if name in table}), _unescape)


def digest(content: Any) -> str:
    """A short hash of JSON-able content."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:24]


def sealed(content: dict[str, Any]) -> dict[str, Any]:
    """JSON-able content with the `checksum` of the rest."""
    content = json.loads(json.dumps(content))  # as it will be read
    return content | {"checksum": digest(content)}


def is_sealed(content: dict[str, Any]) -> bool:
    """Whether content matches its checksum, or is from a release that gave it none."""
    rest = {key: value for key, value in content.items() if key != "checksum"}
    return "checksum" not in content or content["checksum"] == digest(rest)


def file_digest(path: Path) -> str:
    """A short hash of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def _escape(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _unescape(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell) else cell


def _map_text(table: pd.DataFrame, change: Any) -> pd.DataFrame:
    table = table.rename(columns=change)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        if any(change(cell) != cell for cell in table[name].dropna().unique()):
            table[name] = table[name].map(change)
    return table
