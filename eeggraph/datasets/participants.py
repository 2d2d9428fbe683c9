"""The tables in which BIDS describes people, sessions and files."""

import re
from functools import cache
from pathlib import Path

from eeggraph.datasets.sidecar_search import entities_of
from eeggraph.datasets.sources import subject_key
from eeggraph.errors import UserError
from eeggraph.io.tables import read_table

ENTITIES = {"task": "task", "session": "ses", "acquisition": "acq", "run": "run"}  # as in a file's name

Facts = dict[str, str]  # by column; a missing value is ""


class Tables:
    """What participants.tsv, sessions.tsv and scans.tsv say of each recording."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._rows = cache(_rows)
        self._people: dict[str, list[Facts]] = {}
        for row in self._rows(root / "participants.tsv", "participant_id"):
            own = self._people.setdefault(f"sub-{row['participant_id'].removeprefix('sub-')}", [])
            if any(other != row and other.get("session_id") == row.get("session_id") for other in own):
                raise UserError(
                    f"participants.tsv has two different rows for {row['participant_id']}. Remove one."
                )
            own.append(row)
        first = next(iter(self._people.values()), [{}])[0]
        self.participant_columns = [key for key in first if key not in ("participant_id", "session_id")]

    def facts(self, path: Path) -> Facts:
        """Every column that holds for the recording. The table nearest to it has the last word."""
        subject, entities = subject_of(path), entities_of(path)
        session = entities.get("ses", "")
        home = self._root / subject
        rows = [row for name in self._listed_as(subject) for row in self._people[name]]
        rows += [
            r
            for r in self._rows(self._root / "sessions.tsv", "session_id")
            if _is(r, "participant_id", subject)
        ]
        rows += self._rows(home / f"{subject}_sessions.tsv", "session_id")
        rows = [row for row in rows if _is(row, "session_id", session)]
        for scans in (
            home / f"{subject}_scans.tsv",
            home / f"ses-{session}/{subject}_ses-{session}_scans.tsv",
        ):
            rows += [
                row for row in self._rows(scans, "filename") if _scan(row["filename"]) == _scan(path.name)
            ]
        facts: Facts = {}
        for row in rows:
            facts |= {key: value or facts.get(key, "") for key, value in row.items()}
        named = {key: entities[short] for key, short in ENTITIES.items() if short in entities}
        return named | {
            k: v for k, v in facts.items() if k not in ("participant_id", "session_id", "filename")
        }

    def without_recording(self, subjects: list[str]) -> list[str]:
        """The participants who are none of `subjects`."""
        return sorted(self._people.keys() - {name for one in {*subjects} for name in self._listed_as(one)})

    def _listed_as(self, subject: str) -> list[str]:
        """A spreadsheet may have made sub-1 of sub-01. That is no match if both have a folder."""
        if subject in self._people:
            return [subject]
        alike = [name for name in self._people if subject_key(name) == subject_key(subject)]
        return alike if len(alike) == 1 and not (self._root / alike[0]).is_dir() else []


def _rows(path: Path, key: str) -> list[Facts]:
    if not path.is_file() or not path.stat().st_size:
        return []
    aliases = {"session_id": ["session"]} if key == "session_id" else {}
    return [row for row in read_table(path, [key], aliases=aliases).rows() if row[key]]


def _is(row: Facts, column: str, name: str) -> bool:
    """Whether the row is that of this subject or session, or does not say."""
    return not row.get(column) or subject_key(row[column].removeprefix("ses-")) == subject_key(name)


def _scan(filename: str) -> str:
    return re.split(r"[/\\]", filename)[-1].partition(".")[0]


def subject_of(path: Path) -> str:
    """The start of a file's name, such as sub-01."""
    return path.name.split("_")[0]
