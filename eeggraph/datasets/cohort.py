"""One table of samples for a whole cohort, with a column that says whose each row is."""

import csv
import json
import logging
from collections import defaultdict
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from eeggraph.core.cache import Arrays, cached
from eeggraph.core.words import counted
from eeggraph.datasets.classes import is_missing
from eeggraph.datasets.entries import Entries, Entry
from eeggraph.datasets.labels import SUBJECT_COLUMNS
from eeggraph.datasets.sources import Listing, content_digest, reader_digest
from eeggraph.errors import UserError
from eeggraph.io.channels.names import is_standard, standard_name
from eeggraph.io.decoded import Options
from eeggraph.io.delimited.cohort import row_groups
from eeggraph.io.read import UnreadableError, reading, suffix_of
from eeggraph.io.tables import column_key, workbook_text

logger = logging.getLogger(__name__)

_SITTINGS = ("session", "run", "condition")  # each value of these columns makes a recording of its own


def by_person(
    entries: Entries, setting: Any, label: str, options: Options, cache_dir: Path, listing: Listing
) -> Entries:
    """The entries, with each file of several people replaced by an entry for each person and sitting.

    `setting` is `dataset.subject_column`. The column `label` labels an entry where it never changes.
    """
    usual = [key for key in usual_subject_columns(len(entries)) if key != label]
    split: Entries = {}
    columns: dict[str, list[str]] = defaultdict(list)  # the subjects that each has named
    for name, entry in entries.items():
        # A workbook must be parsed whole, which is too slow to do on the off chance for many.
        worth_a_look = setting or (
            setting is None and (len(entries) == 1 or suffix_of(entry.path) != ".xlsx")
        )
        steady = steady_columns(entry.path, options) if worth_a_look else {}
        if setting in (None, False, True):
            column = next((steady[key] for key in usual if key in steady and not entry.subject), None)
        else:
            column = steady.get(column_key(str(setting)), str(setting))
        if column is None:
            split[name] = entry
            continue
        try:
            people = _people(name, entry, column, steady, label, options, cache_dir)
        except UserError as error:
            listing.problems[name] = error.reason if isinstance(error, UnreadableError) else str(error)
            continue
        if len(people) == 1:  # the whole file, under its own name
            people = {name: replace(*people.values(), reader={})}
        columns[column] += [person.subject for person in people.values()]
        split |= people
    for column, subjects in columns.items() if setting in (None, True) else ():
        logger.info(
            f"The files' column {column} names {counted(len({*subjects}), 'subject')}. If that is not the "
            "person, set dataset.subject_column to another column, or to false."
        )
    return split


def usual_subject_columns(files: int) -> tuple[str, ...]:
    """The names under which a column is taken for the subject. In many files, `id` may number trials."""
    return (*SUBJECT_COLUMNS, "patient", "person", *["id"] * (files == 1))


def steady_columns(path: Path, options: Options) -> dict[str, str]:
    """By `column_key`, the titles of a text file's columns that do not change in its first rows.

    Such a column may describe a whole recording.
    """
    try:
        lines = [line for line in _start(path, options).splitlines()[:-1][:24] if line.strip()]
        lines = [line for line in lines if line[0] not in "#%"]
        readings = (csv.reader(lines, delimiter=mark, skipinitialspace=True) for mark in "\t;|, ")
        rows: list[list[str]] = max(map(list, readings), key=_width)
    except (OSError, LookupError, csv.Error, UserError):  # reading will say why
        return {}
    rows = [row for row in rows if len(row) == _width(rows)]
    titles = [
        title.strip('\ufeff "')
        for title, *cells in zip(*rows, strict=True)
        if len({*cells[1:]}) == 1 and cells[-1].strip()  # the first row may hold units
    ]
    return {column_key(title): title for title in titles if title and not is_standard(standard_name(title))}


def _people(
    name: str,
    entry: Entry,
    column: str,
    steady: dict[str, str],
    label: str,
    options: Options,
    cache_dir: Path,
) -> Entries:
    label = "class" if label == "label" and label not in steady else label
    keys = [column, *(steady[key] for key in _SITTINGS if key in steady and key != label)]
    others = [title for title in steady.values() if title not in keys]
    groups = defaultdict(list)
    for row in _combinations(entry.path, keys + others, options, cache_dir):
        groups[tuple(row[key] for key in keys)].append(row)
    people = {}
    for values, rows in groups.items():
        if is_missing(values[0]):
            raise UserError(f"some of its rows have no value for {column}. Fill it in on every row.")
        facts = {
            column_key(key): rows[0][key] for key in keys[1:] + others if len({r[key] for r in rows}) == 1
        }
        stated = (facts.pop(label) or "NA") if label in facts else ""
        people["#".join((name, *values))] = replace(
            entry,
            subject=values[0],
            self_described=True,
            label=entry.label or stated,
            condition=facts.pop("condition", entry.condition),
            reader={"rows": dict(zip(keys, values, strict=True))},
            metadata=entry.metadata | facts,
        )
    return people


def _combinations(path: Path, columns: list[str], options: Options, cache_dir: Path) -> list[dict[str, str]]:
    def compute() -> Arrays:
        with reading(path):
            return {"rows": np.frombuffer(json.dumps(row_groups(path, columns, options)).encode(), np.uint8)}

    key = ["cohort", reader_digest(), content_digest(path, cache_dir), columns, asdict(options)]
    return json.loads(cached(cache_dir, key, compute)["rows"].tobytes())


def _start(path: Path, options: Options) -> str:
    if suffix_of(path) == ".xlsx":
        return workbook_text(path)
    if suffix_of(path) not in (".csv", ".tsv", ".txt"):
        return ""
    with path.open("rb") as file:
        return file.read(2**15).replace(b"\x00", b"").decode(options.encoding or "utf-8", "ignore")


def _width(rows: list[list[str]]) -> int:
    return len(rows[-1]) if rows else 0
