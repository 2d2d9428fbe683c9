"""Files that appear whole or not at all, and digests of what goes into them."""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock, Timeout

from eeggraph.errors import UserError

# What a spreadsheet would run as a formula. A plain signed number is safe, and a
# leading apostrophe is itself escaped so that reading can undo the escape.
_FORMULA = re.compile(r"'*(?![+-]\d+(\.\d*)?([eE][+-]?\d+)?$)[=+\-@\t\r]")
_TEXT_COLUMNS = ("subject", "recording", "condition", "label", "predicted", "part")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path, which becomes `path` when the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield partial
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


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
