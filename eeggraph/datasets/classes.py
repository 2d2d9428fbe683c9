"""What a label means: whether it is missing, which spellings are one class, and which class is positive."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from eeggraph.core.words import natural
from eeggraph.errors import UserError
from eeggraph.io.decoded import as_texts
from eeggraph.io.text import clean, fold

# As R, pandas, SQL, SAS, spreadsheets and people write a missing value.
_MISSING = re.compile(
    r"|n[./]?a|nan|<na>|<undefined>|null|\\n|missing|\?+|[-\u2013\u2014]+|#(n/a|value!|ref!|div/0!|null!|name\?)"
)
_DOUBTFUL = re.compile(r"none|unknown|undefined|tbd|excluded?|-?99+")
_REFERENCE = re.compile(
    r"(healthy|normal|typical|cognitively)?(controls?|ctrls?|ctl|healthy|normal)(group|subjects?|participants?)?"
    r"|con|hc|hcs|cn|nc|td|typical|typicallydeveloping|neurotypical|well|sham|placebo|baseline|rest|off"
    r"|(non|no|not)targets?|standard|frequent|background|bckg|interictal|0|false|no|negative|neg"
)
_POSITIVE = re.compile(r"patients?|cases?|targets?|deviant|oddball|abnormal|seizures?|true|yes|positive|pos")


def label_key(label: str) -> str:
    """The same for Patient, patient and `patient.`, and for 1 and 1.0."""
    return _whole_number(fold(clean(label))).rstrip(".")


def is_missing(value: str) -> bool:
    """Whether the text stands for no value, as NA does."""
    return _MISSING.fullmatch(label_key(value)) is not None


def may_be_missing(label: str) -> bool:
    """Whether the label is one that some studies use as a class, and others for no value."""
    return _DOUBTFUL.fullmatch(label_key(label)) is not None


def usual_spellings(cells: Iterable[str], preferred: Sequence[str] = ()) -> dict[str, str]:
    """For each text, the spelling that stands for it: one of `preferred`, or else the commonest, plainest.

    Texts that are both among `preferred` stay apart, however alike they are.
    """
    counts = Counter(cells)
    capitals = Counter(cell.isupper() for cell in counts.elements())
    alike: dict[str, list[str]] = defaultdict(list)
    for name in preferred:
        alike[label_key(name)].append(name)
    for cell in sorted(counts, key=lambda c: (-counts[c], len(c), not c.isascii(), -capitals[c.isupper()])):
        alike[label_key(cell)].append(_whole_number(cell))
    return {cell: cell if cell in preferred else alike[label_key(cell)][0] for cell in counts}


def new_names(setting: Any) -> dict[str, str]:
    """The setting `dataset.rename`, which is {OLD:NEW} or {NEW:[OLD,OLD]}, as the new name of each label."""
    if not isinstance(setting, Mapping | None):
        raise UserError(f"dataset.rename={setting} must be written as {{OLD:NEW}} or {{NEW:[OLD,OLD]}}.")
    names: dict[str, str] = {}
    for key, value in (setting or {}).items():
        pairs = [(old, key) for old in as_texts(value)] if isinstance(value, list | tuple) else [(key, value)]
        for old, new in pairs:
            name = "" if new is None else str(new)
            if names.setdefault(str(old), name) != name:
                raise UserError(f"dataset.rename gives {old} two names. Keep one.")
    return names


def renamer(setting: Any) -> Callable[[str], str]:
    """A function that applies `dataset.rename` to a label, whatever its letter case."""
    names = new_names(setting)
    by_key = {label_key(old): new for old, new in names.items()}
    return lambda label: names.get(label, by_key.get(label_key(label), label))


def class_order(labels: Iterable[str]) -> list[str]:
    """Sorted, but of two classes the positive one comes first, where their names show which it is."""
    classes = sorted(labels, key=natural)
    if len(classes) != 2:
        return classes
    if [*map(label_key, classes)] in (["-1", "1"], ["1", "-1"]):
        return sorted(classes, key=label_key, reverse=True)
    # An event's name may start with its kind, as in Stimulus/target.
    first, second = (re.sub(r"[\W_]", "", label_key(name).rpartition("/")[2]) for name in classes)
    return classes[::-1] if _positivity(second, first) > _positivity(first, second) else classes


def _positivity(name: str, other: str) -> int:
    if _REFERENCE.fullmatch(name):
        return -2
    if name in (f"non{other}", f"no{other}", f"not{other}"):
        return -1
    return 1 if _POSITIVE.fullmatch(name) else 0


def _whole_number(text: str) -> str:
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)
