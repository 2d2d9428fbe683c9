"""Ranges and citations within sentences.

A sentence cites by a key of references.bib in the form [@key].
"""

import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from eeggraph.core.words import listed

_CITATION = re.compile(r"\[@(\w+)\]")


def span(ends: Sequence[float], unit: str) -> str:
    """For example "8 to 30 Hz"."""
    return f"{ends[0]:g} to {ends[1]:g} {unit}"


def with_citations(text: str) -> str:
    """Each [@key] becomes its authors and year. It shares its brackets with whatever follows in brackets."""
    named = _CITATION.sub(lambda key: f"\0{_author_year(key[1])}\1" if key[1] in entries() else key[0], text)
    return re.sub("\1(\0| \\()", "; ", named).replace("\0", "(").replace("\1", ")")


def bibliography(text: str) -> str:
    """The BibTeX entries that `text` cites."""
    cited = set(_CITATION.findall(text))
    return "\n".join(entry for key, entry in entries().items() if key in cited)


@cache
def entries() -> dict[str, str]:
    """The entries of references.bib, by key."""
    text = files(__package__).joinpath("references.bib").read_text(encoding="utf-8")
    return {found[1]: found[0] for found in re.finditer(r"@\w+\{(\w+),\n.*?\n\}\n", text, re.DOTALL)}


def _author_year(key: str) -> str:
    fields = dict(re.findall(r"(\w+) = \{(.*)\}", entries()[key]))
    surnames = [author.partition(",")[0] for author in fields["author"].split(" and ")]
    return f"{listed(surnames) if len(surnames) < 3 else f'{surnames[0]} et al.'} {fields['year']}"
