"""What the checks of a data set have found so far."""

import logging
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from logging.handlers import BufferingHandler

from eeggraph.core.words import some
from eeggraph.datasets.checks.summary import Summary


@dataclass
class Findings:
    """Problems stop a run. Warnings and notes are only shown."""

    summaries: dict[str, Summary] = field(default_factory=dict)  # by name, of all that could be read
    bad: dict[str, str] = field(default_factory=dict)  # by name, and why; `skip_bad` goes on without these
    left_out: dict[str, str] = field(default_factory=dict)  # by name, and why; a run goes on without these
    problems: list[str] = field(default_factory=list)  # of the whole
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def blame(self, name: str, reason: str) -> None:
        """Mark a recording as bad."""
        self.bad[name] = f"{self.bad[name]} Also, {reason}" if name in self.bad else reason

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Take what the package logs meanwhile as warnings and notes, instead of showing it."""
        logger, collector = logging.getLogger("eeggraph"), BufferingHandler(sys.maxsize)
        handlers, propagate = logger.handlers, logger.propagate
        logger.handlers, logger.propagate = [collector], False
        try:
            yield
        finally:
            logger.handlers, logger.propagate = handlers, propagate
            for record in collector.buffer:
                (self.warnings if record.levelno >= logging.WARNING else self.notes).append(
                    record.getMessage()
                )


def by_reason(reasons: Iterable[tuple[str, str]], limit: int = 20) -> list[str]:
    """One line for each reason, naming what it holds for. `reasons` are pairs of a name and a reason."""
    names = defaultdict(list)
    for name, reason in reasons:
        names[reason].append(name)
    return [f"{some(group, limit)}: {reason}" for reason, group in names.items()]


def left_out_lines(reasons: Mapping[str, str]) -> list[str]:
    """A sentence for each reason, which counts and names what was left out for it."""
    lines = []
    for reason, count in Counter(reasons.values()).items():
        names = some((name for name, why in reasons.items() if why == reason), 20)
        lines.append(f"Left out {names}{f' ({count:,} in all)' * (count > 1)}: {reason}")
    return lines
