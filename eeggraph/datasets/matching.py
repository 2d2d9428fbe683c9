"""Match the rows of a label table to the files: by a column of files, or by subject alone."""

import logging
from collections import defaultdict
from pathlib import Path
from typing import Any

from eeggraph.core.words import natural, some
from eeggraph.datasets.classes import label_key
from eeggraph.datasets.entries import Entries, Entry, describe
from eeggraph.datasets.labels import Row
from eeggraph.datasets.metadata import path_metadata
from eeggraph.datasets.paths import (
    AMPLIFIER_SUFFIXES,
    SIGNAL_SUFFIXES,
    Finder,
    may_be_signal,
    subjects_in_path,
    subjects_named,
)
from eeggraph.datasets.sources import Listing, choose_subjects
from eeggraph.errors import UserError
from eeggraph.io.read import suffix_of

logger = logging.getLogger(__name__)


def describe_by_file(
    entries: Entries,
    rows: list[Row],
    labelled: bool,
    finder: Finder,
    subjects: Any,
    listing: Listing,
) -> Entries:
    """An entry for each file that the rows name. `entries` are the files that fit the layout.

    Where `subjects` chooses some, only their files need to exist, and other files need no row.
    """
    by_cell: dict[str, list[Row]] = defaultdict(list)
    by_file: dict[tuple[str, Path], list[Row]] = defaultdict(list)
    for row in rows:
        by_cell[row.file].append(row)
    everyone = {row.subject for row in rows} - {""}
    unwanted = everyone - choose_subjects(subjects, everyone) if everyone else set()
    for typed, group in by_cell.items():
        if not typed:
            listing.problems |= {f"line {row.line}": "the label table names no file there." for row in group}
            continue
        try:
            by_file[finder.find(typed)] += group
        except UserError as error:
            if group[0].subject not in unwanted:
                listing.problems[typed] = str(error)
    described = {}
    for (name, path), group in by_file.items():
        entry = entries.get(name) or Entry(path, metadata=path_metadata(name))
        try:
            describe(entry, group, labelled)
            if not entry.subject:
                raise UserError("it has no subject in the label table. Fill it in.")
            described[name] = entry
        except UserError as error:
            listing.problems[name] = str(error)
    if subjects is None:
        unlisted = {n: e.path for n, e in entries.items() if n not in described and n not in listing.problems}
        _report_unlisted(unlisted, [path for _, path in by_file], listing)
    return described


def describe_by_subject(entries: Entries, rows: list[Row], labelled: bool, listing: Listing) -> Entries:
    """The entries that a table with no column of files has rows for, filled in from those rows."""
    by_subject: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if row.subject:
            by_subject[row.subject].append(row)
        else:
            listing.problems[f"line {row.line}"] = "the label table names no subject there."
    subjects = sorted(by_subject, key=natural)
    described, guessed, seen = {}, [], set()
    spellings: dict[str, set[str]] = defaultdict(set)
    for name, entry in entries.items():
        stated = entry.subject
        matches = subjects_named(stated, subjects) if stated else subjects_in_path(name, subjects)
        seen.update(matches)
        try:
            if len(matches) > 1:
                raise UserError(f"it could be subject {some(matches)}. Say which with dataset.layout.")
            own = [row for subject in matches for row in by_subject[subject] if _agrees(row, entry)]
            if not own:
                raise UserError("no row of the label table has its subject. Add one, or set dataset.layout.")
            describe(entry, own, labelled)
        except UserError as error:
            listing.problems[name] = str(error)
            continue
        described[name] = entry
        guessed += [] if stated else [f"{name} is subject {entry.subject}"]
        spellings[entry.subject].add(label_key(stated))
    if guessed:
        logger.info(f"Files are matched to the table's subjects by their paths ({some(guessed, 2)}).")
    for subject, names in spellings.items():
        if len(names) > 1:
            logger.warning(f"{some(sorted(names))} all count as subject {subject} of the label table.")
    for subject in subjects:
        if subject not in seen:
            listing.left_out[subject] = "in the label table, but with no recording."
    return described


def _report_unlisted(unlisted: dict[str, Path], listed: list[Path], listing: Listing) -> None:
    """A recording with no row is a problem, unless it may be the original of a listed export."""
    suffixes = {*map(suffix_of, listed)}
    for name, path in sorted(unlisted.items()):
        if suffix_of(path) in AMPLIFIER_SUFFIXES and suffix_of(path) not in suffixes:
            listing.left_out[name] = "it has no row in the label table."
        elif suffix_of(path) in (*suffixes, *SIGNAL_SUFFIXES) and may_be_signal(path):
            listing.problems[name] = "it has no row in the label table. Add one, or move the file away."


def _agrees(row: Row, entry: Entry) -> bool:
    """Whether the row may be that of this sitting, where a subject has a row for each."""
    pairs = [(row.metadata.get(key), entry.metadata.get(key)) for key in ("session", "run")]
    return all(
        _sitting_key(one) == _sitting_key(other)
        for one, other in (*pairs, (row.condition, entry.condition))
        if one and other
    )


def _sitting_key(name: str) -> str:
    return label_key(name).removeprefix("ses-").removeprefix("run-").lstrip("0")
