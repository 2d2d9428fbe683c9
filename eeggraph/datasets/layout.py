"""What the paths of files say of their subjects and classes: by a template, or by their folders."""

import logging
import re
from collections import Counter, defaultdict
from pathlib import Path

from eeggraph.core.words import counted, natural, some
from eeggraph.datasets.classes import label_key
from eeggraph.datasets.entries import Entries, Entry
from eeggraph.datasets.metadata import part_named, path_metadata
from eeggraph.datasets.paths import SIGNAL_SUFFIXES, Contents, stem_of
from eeggraph.datasets.sources import Listing
from eeggraph.io.read import suffix_of

logger = logging.getLogger(__name__)

_WILDCARDS = {"**/": "(?:.*/)?", "*": "[^/]*", "?": "[^/]"}
# The later fields are common words, so PARTICIPANT or SESSION1 in a layout is only text.
_FIELD = r"SUBJECT|LABEL|CONDITION|RUN|(?<![A-Z])(?:SESSION|SOURCE|PART)(?![A-Z0-9])"


def template(layout: str) -> re.Pattern[str]:
    """A glob such as LABEL/SUBJECT_*.edf as a regular expression with a group for each field."""
    pattern, seen = "", set()
    for index, part in enumerate(re.split(rf"(\*\*/|\*|\?|{_FIELD})", layout.replace("\\", "/"))):
        if index % 2 and part not in _WILDCARDS:
            pattern += f"(?P={part.lower()})" if part in seen else f"(?P<{part.lower()}>[^/]+?)"
            seen.add(part)
        else:
            pattern += _WILDCARDS.get(part, re.escape(part))
    return re.compile(pattern, re.IGNORECASE)


def fitting(contents: Contents, pattern: re.Pattern[str], table: Path | None) -> Entries:
    """The files that fit the layout, with what their paths say."""
    entries, misfits = {}, []
    for name, path in contents.readable.items():
        if table and path.name == table.name and path.resolve() == table.resolve():
            continue
        if match := pattern.fullmatch(name):
            fields = match.groupdict()
            own = {key: fields.pop(key, "") for key in ("subject", "label", "condition")}
            entries[name] = Entry(path, own["subject"], own["label"], (), own["condition"])
            entries[name].metadata = path_metadata(name) | fields
        elif suffix_of(path) in SIGNAL_SUFFIXES:
            misfits.append(name)
    if misfits and entries:
        logger.info(f"dataset.layout does not fit {counted(len(misfits), 'recording')}: {some(misfits, 3)}.")
    return entries


def describe_by_path(entries: Entries, by_folder: bool, classes_apart: bool, listing: Listing) -> Entries:
    """Fill in what the layout left open. With `classes_apart`, a subject in two classes is no surprise."""
    filled, assumed = {}, []
    has_parts = len({entry.metadata.get("part") for entry in entries.values()} - {None}) > 1
    for name, entry in entries.items():
        *folders, _ = name.partition(f"{entry.path.name}#")[0].split("/")
        others = [folder for folder in folders if not part_named(folder)]
        if has_parts and (others or not by_folder):  # as in train/patient/7.edf
            folders = others
        elif by_folder and not entry.label and folders and part_named(folders[0]):
            entry.metadata.pop("part")  # a class named test
        if by_folder and not entry.label:
            if not folders:
                listing.problems[name] = "it is not in a class's folder. Move it into one."
                continue
            entry.label = folders.pop(0)
        if not entry.subject:
            named = re.search(r"(?<![a-zA-Z])sub-[a-zA-Z0-9]+", name)
            entry.subject = named[0] if named else folders[0] if folders else stem_of(entry.path)
            assumed += [] if named else [f"{name} is subject {entry.subject}"]
        filled[name] = entry
    if not classes_apart and (shared := _in_several_classes(filled)):
        logger.warning(
            f"{counted(len(shared), 'subject')} lie in several classes ({some(shared, 3)}), and each "
            "counts as one person. If the classes are different people with the same numbers, keep them "
            "apart with dataset.numbered_by_class=true."
        )
    elif assumed and len(entries) > 1:
        logger.warning(
            f"Subjects are taken from the paths ({assumed[0]}). If that splits one person in two, the folds "
            "will leak: give a label table, or a template such as dataset.layout=LABEL/SUBJECT_*.edf."
        )
    return filled


def _in_several_classes(entries: Entries) -> list[str]:
    """The subjects with several labels, if they are most of some class. A few may be true exceptions."""
    labels = defaultdict(set)
    for entry in entries.values():
        labels[entry.subject].add(label_key(entry.label))
    sizes = Counter(label for own in labels.values() for label in own)
    shared = sorted((subject for subject, own in labels.items() if len(own) > 1), key=natural)
    return shared if len(shared) > max(1, min(sizes.values(), default=0) / 2) else []
