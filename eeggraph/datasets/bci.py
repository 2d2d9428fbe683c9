"""The brain-computer interface sets of MOABB (Jayaram and Barachant 2018), an optional extra."""

import difflib
import json
import warnings
from dataclasses import replace
from functools import lru_cache, partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from eeggraph.core.cache import Arrays, cached
from eeggraph.core.words import some
from eeggraph.datasets.checks.summary import label_by_events
from eeggraph.datasets.recording import Recording
from eeggraph.datasets.sources import Listing, choose_subjects, reader_digest
from eeggraph.errors import UserError
from eeggraph.io.eeg import Eeg
from eeggraph.io.read import from_raw


def recordings(
    name: Any, cache_dir: Path, settings: dict[str, Any] | None = None, subjects: Any = None
) -> Listing:
    """One recording for each run. A trial lasts for the interval that MOABB gives the set."""
    try:
        release = version("moabb")
    except PackageNotFoundError:
        raise UserError("dataset=moabb needs MOABB. In the checkout, run: pip install '.[moabb]'") from None
    request = json.dumps([name, settings or {}], sort_keys=True)

    def describe() -> Arrays:
        dataset = _dataset(request)
        return {
            "subjects": np.array(dataset.subject_list),
            "classes": np.array([*map(str, dataset.event_id)]),
        }

    def list_runs(subject: int) -> Arrays:
        return {"runs": np.array(list(_runs(request, subject)), str)}

    facts = cached(cache_dir, ["moabb", release, request], describe)
    listing = Listing()
    for subject in sorted(map(int, choose_subjects(subjects, map(str, facts["subjects"])))):
        key = ["moabb", release, request, subject]
        part = Listing()
        for session, run in cached(cache_dir, key, partial(list_runs, subject))["runs"].tolist():
            load = partial(_load, request, subject, session, run)
            metadata = {"session": session, "run": run, "source": str(name)}
            fields: dict[str, Any] = {"cued": True, "metadata": metadata}
            part.recordings.append(
                Recording(
                    f"{subject}/{session}/{run}",
                    str(subject),
                    load,
                    [*key, reader_digest(), session, run],
                    **fields,
                )
            )
        # While this subject's runs are in memory.
        label_by_events(part, cache_dir, lambda _, events: [e for e in events if e.label in facts["classes"]])
        listing.recordings += part.recordings
        listing.problems |= part.problems
    return listing


@lru_cache(maxsize=1)
def _dataset(request: str) -> Any:
    name, settings = json.loads(request)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from moabb.datasets.utils import dataset_list

    known = {dataset.__name__: dataset for dataset in dataset_list}
    if str(name) not in known:
        close = difflib.get_close_matches(str(name), known, 5) or ["BNCI2014_001", "Schirrmeister2017"]
        raise UserError(f"Set dataset.name to one of MOABB's data sets, such as {some(close)}. It is {name}.")
    try:
        return known[name](**settings)
    except (TypeError, ValueError) as error:
        raise UserError(f"dataset.settings do not suit {name}: {error}") from error


@lru_cache(maxsize=1)
def _runs(request: str, subject: int) -> dict[tuple[str, str], Any]:
    from mne import use_log_level

    dataset = _dataset(request)
    try:
        with warnings.catch_warnings(), use_log_level("error"):
            warnings.simplefilter("ignore")
            sessions = dataset.get_data([subject])[subject]
    except Exception as error:  # each set has its own host and parser
        raise UserError(
            f"MOABB cannot fetch subject {subject} of {dataset.code}: {error}. Check the connection."
        ) from error
    return {(session, run): raw for session, runs in sessions.items() for run, raw in runs.items()}


def _load(request: str, subject: int, session: str, run: str) -> Eeg:
    eeg = from_raw(_runs(request, subject)[session, run])
    return replace(eeg, data=eeg.data * (_dataset(request).unit_factor / 1e6))
