"""Emotion during films: SEED (Zheng and Lu 2015) and DREAMER (Katsigiannis and Ramzan 2018)."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from eeggraph.core.cache import Arrays, cached
from eeggraph.core.components import choose
from eeggraph.datasets.checks.summary import label_by_events
from eeggraph.datasets.recording import Recording
from eeggraph.datasets.sources import (
    Listing,
    choose_subjects,
    content_digest,
    folder,
    read_unchanged,
    reader_digest,
    walk,
)
from eeggraph.errors import UserError
from eeggraph.io.assemble import assemble
from eeggraph.io.decoded import Decoded, Options, as_texts, positive
from eeggraph.io.eeg import Eeg, Span
from eeggraph.io.read import reading
from eeggraph.io.variables import read_mat

_SEED_CLASSES = {-1: "negative", 0: "neutral", 1: "positive"}
_RATINGS = {"valence": "ScoreValence", "arousal": "ScoreArousal", "dominance": "ScoreDominance"}


def seed(root: Any, cache_dir: Path, sfreq: float, channel_names: Any, subjects: Any = None) -> Listing:
    """Preprocessed_EEG holds label.mat, and SUBJECT_DATE.mat with an array INITIALS_eegN for each film."""
    root = folder(root, "Preprocessed_EEG")
    root = next((path.parent for path in walk(root) if path.match("Preprocessed_EEG/label.mat")), root)
    paths = [path for path in sorted(root.iterdir()) if re.fullmatch(r"\d+_\d+\.mat", path.name)]
    if not paths or not (root / "label.mat").is_file():
        raise UserError(
            f"{root} must hold label.mat and files named like 1_20131027.mat. Check dataset.root."
        )
    with reading(root / "label.mat"):
        labels = [_SEED_CLASSES[int(code)] for code in np.ravel(read_mat(root / "label.mat")["label"])]
    settings = (labels, as_texts(channel_names), positive("sfreq", sfreq))
    chosen = choose_subjects(subjects, (path.name.split("_")[0] for path in paths))
    listing = Listing()
    for path in paths:
        if (subject := path.name.split("_")[0]) in chosen:
            content = content_digest(path, cache_dir)
            identity = ["seed", reader_digest(), content, settings]
            # The names end in the date, so their order is that of the sessions.
            session = [other for other in paths if other.name.startswith(f"{subject}_")].index(path) + 1
            load = partial(
                read_unchanged, partial(_seed_session, path, *settings), {path: content}, cache_dir
            )
            listing.recordings.append(
                Recording(path.stem, subject, load, identity, metadata={"session": str(session)})
            )
    return label_by_events(listing, cache_dir, lambda _, events: events)


def _seed_session(path: Path, labels: list[str], names: list[str], sfreq: float) -> Eeg:
    with reading(path):
        films = {
            int(m[1]): value for key, value in read_mat(path).items() if (m := re.search(r"_eeg(\d+)$", key))
        }
        if sorted(films) != list(range(1, len(labels) + 1)):
            raise UserError(f"it does not hold the {len(labels)} films of label.mat. Use Preprocessed_EEG.")
        return _joined([films[number] for number in sorted(films)], labels, names, sfreq)


def dreamer(root: Any, cache_dir: Path, label: str, threshold: float | None, subjects: Any = None) -> Listing:
    """DREAMER.mat holds everyone's signals for 18 films, with their own ratings from 1 to 5."""
    rating = choose("dataset.label", label, _RATINGS)
    paths = [Path(str(root))] if Path(str(root)).is_file() else walk(folder(root, "DREAMER.mat"))
    path = next((path for path in paths if path.name.lower() == "dreamer.mat"), None)
    if path is None:
        raise UserError(f"dataset.root={root} holds no DREAMER.mat.")
    content = content_digest(path, cache_dir)

    def unchanged(read: Callable[[], Any]) -> Callable[[], Any]:
        return partial(read_unchanged, read, {path: content}, cache_dir)

    def people() -> Arrays:
        with reading(path):
            everyone = _dreamer(path, content).Data.flat
            keys = ("Age", "Gender", *_RATINGS.values())
            rows = [{key: getattr(person, key) for key in keys} for person in everyone]
            return {key: np.array([row[key] for row in rows]) for key in keys}

    facts = cached(cache_dir, ["dreamer", content], unchanged(people))
    names = [str(number + 1) for number in range(len(facts["Age"]))]
    listing = Listing()
    for name in sorted(choose_subjects(subjects, names), key=int):
        row = int(name) - 1
        metadata = {"age": str(facts["Age"][row]), "sex": str(facts["Gender"][row])}
        load = unchanged(partial(_dreamer_person, path, content, row))
        identity = ["dreamer", reader_digest(), content, row]
        listing.recordings.append(Recording(name, name, load, identity, metadata=metadata))
    cut = None if threshold is None else positive("threshold", threshold)

    def rated(recording: Recording, films: list[Span]) -> list[Span]:
        scores = facts[rating][int(recording.name) - 1].tolist()
        labels = [f"{score:g}" if cut is None else "high" if score > cut else "low" for score in scores]
        return [Span(film.onset, film.duration, label) for film, label in zip(films, labels, strict=True)]

    return label_by_events(listing, cache_dir, rated)


@lru_cache(maxsize=1)
def _dreamer(path: Path, content: str) -> Any:
    from scipy.io import loadmat

    return loadmat(path, squeeze_me=True, struct_as_record=False, variable_names=["DREAMER"])["DREAMER"]


def _dreamer_person(path: Path, content: str, row: int) -> Eeg:
    with reading(path):
        corpus = _dreamer(path, content)
        films = [film.T for film in corpus.Data[row].EEG.stimuli]
        return _joined(
            films, ["film"] * len(films), as_texts(list(corpus.EEG_Electrodes)), corpus.EEG_SamplingRate
        )


def _joined(films: Sequence[np.ndarray], labels: Sequence[str], names: list[str], sfreq: float) -> Eeg:
    """Arrays [channels, samples] in microvolts, end to end, with a cut and an event for each."""
    if wrong := [len(film) for film in films if len(film) != len(names)]:
        raise UserError(f"it has {wrong[0]} channels, and {len(names)} are named.")
    lengths = [film.shape[1] / sfreq for film in films]
    onsets = np.cumsum([0, *lengths[:-1]]).tolist()
    decoded = Decoded(
        names, lambda rows: (np.hstack([film[rows] for film in films], dtype=float), float(sfreq))
    )
    decoded.events, decoded.cuts = list(map(Span, onsets, lengths, labels)), onsets[1:]
    return assemble(decoded, Options())
