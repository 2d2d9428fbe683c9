"""A progress bar that worker processes can advance."""

import math
import os
import time
from typing import Any

from rich import progress
from rich.console import Console

from eeggraph.core.sharing import SharedNumbers
from eeggraph.core.words import duration


class FoldProgress:
    """One bar over all folds and their epochs. Any process may `report`; the one that made it draws."""

    def __init__(self, folds: int) -> None:
        console = Console(stderr=True)
        self.shares = SharedNumbers(folds) if console.is_interactive else None
        self.owner, self.folds, self.started = os.getpid(), folds, time.monotonic()
        self.bar = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=console,
            auto_refresh=False,  # its thread could hold a lock at the moment of a fork
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            disable=not console.is_interactive,
        )
        self.task = self.bar.add_task("training", total=folds)

    def __getstate__(self) -> dict[str, Any]:
        return {"shares": self.shares, "owner": self.owner}  # all that a spawned worker needs

    def report(self, fold: int, share: float) -> None:
        """Note that this share of a fold, from 0 to 1, is done."""
        if self.shares:
            self.shares.values[fold] = share
            self.draw()

    def time_left(self, done: int, workers: int) -> str:
        """A sentence on the rest, once so many folds are done by workers that each fit one at a time."""
        rounds, finished = (math.ceil(count / max(1, workers)) for count in (self.folds, done))
        seconds = (time.monotonic() - self.started) * (rounds - finished) / finished
        return f"About {duration(seconds)} left." if done < self.folds else "None is left."

    def draw(self) -> None:
        """Show what has been reported."""
        if self.shares and os.getpid() == self.owner:
            shares = self.shares.values.tolist()
            done = f"{shares.count(1.0)} of {len(shares)} folds"
            self.bar.update(self.task, completed=sum(shares), description=done, refresh=True)
