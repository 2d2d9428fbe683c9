"""BIDS folders of EEG."""

import logging
import re
from collections import Counter
from pathlib import Path
from typing import Any

from eeggraph.core.words import counted, some, tallied
from eeggraph.datasets.classes import is_missing, label_key
from eeggraph.datasets.participants import ENTITIES, Tables, subject_of
from eeggraph.datasets.paths import Contents
from eeggraph.datasets.sidecar_search import SidecarFinder, entities_of
from eeggraph.datasets.sidecars import Events
from eeggraph.datasets.sources import Listing, choose_subjects, content_digest, file_recording, folder
from eeggraph.errors import UserError
from eeggraph.io.decoded import Options, as_texts
from eeggraph.io.tables import column_key, read_table

logger = logging.getLogger(__name__)

RECORDING_NAME = re.compile(r"sub-[^_]+(_.*)?_eeg\.(?!json|tsv)[\w.]+", re.IGNORECASE)


def recordings(
    root: Any,
    label: Any,
    cache_dir: Path,
    subjects: Any = None,
    classes: Any = None,
    derivatives: bool | str = False,
    default_classes: dict[str, Any] | None = None,
    rename: Any = None,
    drop_channels: Any = None,
    **reader: Any,
) -> Listing:
    """The recordings of a BIDS folder. The settings are described in conf/dataset/bids.yaml."""
    root = folder(root, "participants.tsv and the sub-* folders")
    listing, options = Listing(), Options.of(reader | {"drop_channels": drop_channels})
    paths, unreadable = find_recordings(root, derivatives)
    column, tables, finder = column_key(str(label)), Tables(root), SidecarFinder(root)
    chosen = choose_subjects(subjects, map(subject_of, paths))
    facts = {path: tables.facts(path) for path in paths}
    columns = list(
        dict.fromkeys([*tables.participant_columns, *(key for row in facts.values() for key in row)])
    )
    by_events = column not in columns and column not in ENTITIES
    if by_events:
        _check_event_column(label, columns, paths, finder)
    if subjects is None:
        listing.left_out |= unreadable
        absent = tables.without_recording([*map(subject_of, paths)])
        listing.left_out |= dict.fromkeys(absent, "in participants.tsv, but with no recording.")
    paths = [path for path in paths if subject_of(path) in chosen]
    usual = {
        column_key(name): [*as_texts(values), *(rename or ())]
        for name, values in (default_classes or {}).items()
    }
    if classes is None and column in usual:
        paths = _of_usual_classes({path: facts[path].get(column, "") for path in paths}, usual[column])

    all_events, named = [], [*(classes or ()), *(rename or ())]
    for path in paths:
        name = re.sub(r"_eeg\.[\w.]+$", "", path.name, flags=re.IGNORECASE)
        sidecars = finder.of(path, column, named) if by_events else finder.of(path)
        if column in tables.participant_columns and column not in facts[path]:
            listing.problems[name] = "its subject has no row in participants.tsv, and so no label."
            continue
        try:
            events = sidecars.events() if by_events else Events()
        except UserError as error:
            listing.problems[name] = str(error)
            continue
        all_events.append(events)
        if not events.trials and not facts[path].get(column):
            listing.left_out[name] = f"there is no value for {label}."
            continue
        hidden = {"task", column} - {"session", "run"}
        contents = {kind: content_digest(file, cache_dir) for kind, file in sidecars.files.items()}
        recording = file_recording(
            path,
            options,
            cache_dir,
            sidecars.read,
            [contents, sidecars.column, sidecars.classes],
            name=name,
            subject=subject_of(path),
            label=facts[path].get(column),
            spans=tuple(events.trials),
            cued=by_events,
            condition=entities_of(path).get("task", ""),
            metadata={key: value for key, value in facts[path].items() if key not in hidden},
        )
        listing.recordings.append(recording)
    _report_other_events(all_events, label)
    return listing


def find_recordings(root: Path, derivatives: bool | str = False) -> tuple[list[Path], dict[str, str]]:
    """The recordings in the sub-* folders, and the reason for each file like one that is not taken."""
    base = root / "derivatives" / ("" if derivatives is True else str(derivatives)) if derivatives else root
    paths: list[Path] = []
    skipped: dict[str, str] = {}
    for home in sorted(home for home in base.glob("sub-*") if home.is_dir()):
        contents = Contents.of(home)
        paths += [path for path in contents.readable.values() if RECORDING_NAME.fullmatch(path.name)]
        skipped |= {
            f"{home.name}/{name}": why for name, why in contents.unreadable.items() if "_eeg." in name
        }
        for name, path in contents.signals.items():
            if path.parent.name == "eeg" and not RECORDING_NAME.fullmatch(path.name):
                skipped[f"{home.name}/{name}"] = (
                    "its name is not that of BIDS, such as sub-01_task-rest_eeg.edf."
                )
    if not paths:
        copies = sorted({p.parent for p in root.glob("derivatives/**/sub-*") if p.is_dir()})
        names = ["true" if copy.name == "derivatives" else copy.name for copy in copies]
        remedy = f"Set dataset.derivatives to one of: {some(names)}." if names else "Check dataset.root."
        raise UserError(f"{base} holds no recording named like sub-01/eeg/sub-01_task-rest_eeg.edf. {remedy}")
    return paths, skipped


def _of_usual_classes(labels: dict[Path, str], usual: list[str]) -> list[Path]:
    keys = {*map(label_key, usual)}
    others = {
        path: name for path, name in labels.items() if label_key(name) not in keys and not is_missing(name)
    }
    if others:
        logger.info(
            f"By default this data set leaves out {counted(len(others), 'recording')} of the class "
            f"{some(sorted({*others.values()}))}. To choose, set dataset.classes."
        )
    return [path for path in labels if path not in others]


def _check_event_column(label: Any, columns: list[str], paths: list[Path], finder: SidecarFinder) -> None:
    in_events: dict[str, Any] = {}
    for path in paths:
        if events := finder.of(path).files.get("events.tsv"):
            in_events |= read_table(events, ["onset"]).columns
            if column_key(str(label)) in in_events:
                return
    names = [name for name in in_events if name not in ("onset", "duration", "sample")]
    tabled = [name for name in columns if name not in ENTITIES]
    raise UserError(
        ("Set dataset.label." if label is None else f"dataset.label={label} is not a column.")
        + f" participants.tsv, sessions.tsv and scans.tsv have: {some(tabled, 30) or 'nothing'}."
        + f" events.tsv has: {some(names, 30) or 'nothing'}."
        + f" File names give: {some(ENTITIES)}."
    )


def _report_other_events(all_events: list[Events], label: Any) -> None:
    if marks := Counter(span.label for events in all_events for span in events.breaks):
        logger.info(f"These rows of events.tsv mark cuts or bad spans, and are no trials: {tallied(marks)}.")
    if unlabelled := sum(events.unlabelled for events in all_events):
        logger.info(
            f"Left out {counted(unlabelled, 'row')} of events.tsv with no onset or no value for {label}."
        )
