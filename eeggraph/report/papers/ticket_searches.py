"""A run's results and searches for a lottery ticket, subject by subject."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from eeggraph.evaluation.predictions import Predictions
from eeggraph.runs.gather import Run

EDGES = 40  # drawn on a head
POOLED = "all subjects"


@dataclass
class Result:
    """One run on one subject."""

    run: Run
    variant: str  # what else differs, such as the split
    model: str
    graph: str
    subject: str
    scores: dict[str, Any]  # empty if a job is unfinished

    @property
    def four_classes(self) -> bool:
        """Whether chance is what it is in the paper. A job that never started is taken to have four."""
        job = self.run.job
        return (
            len(self.run.classes if self.run.finished else job.config.get("dataset.classes") or range(4)) == 4
        )

    @property
    def physionet(self) -> bool:
        """Whether the run is on the paper's own data and task."""
        job = self.run.job
        data = job.config.get("dataset._target_", job.overrides.get("dataset", ""))
        return "physionet" in data and self.four_classes

    @cached_property
    def answers(self) -> Predictions:
        """The run's predictions for this subject."""
        table = self.run.predictions
        own = table if self.subject == POOLED else table[table["subject"] == self.subject]
        return replace(self.run.answers, table=own)


@dataclass
class Search:
    """The folds that searched for one subject's ticket, or for that of all subjects."""

    run: Run
    subject: str
    folds: dict[Path, dict[str, Any]]

    @cached_property
    def rounds(self) -> pd.DataFrame:
        """Each round's density and scores, as means over the folds."""
        records = [one for fold in self.folds.values() for one in fold["rounds"]]
        return pd.DataFrame(records).groupby("round").mean(numeric_only=True)

    @property
    def drawable(self) -> bool:
        """Whether the masks and the channels' positions are still there."""
        return bool(self.run.layout) and (next(iter(self.folds)) / "masks.npz").exists()


def folds_by_subject(run: Run) -> dict[str, dict[Path, dict[str, Any]]]:
    """Where each subject has models of its own, their folds. Otherwise all folds together."""
    if run.job.config["split.unit"] == "subject" or any(
        len(one["subjects"]) > 1 for one in run.folds.values()
    ):
        return {POOLED: run.folds}
    grouped: dict[str, dict[Path, dict[str, Any]]] = {}
    for path, fold in run.folds.items():
        grouped.setdefault(fold["subjects"][0], {})[path] = fold
    return grouped


def quick(run: Run) -> bool:
    """Whether the run found its tickets by the quick search, which scores no density but the last."""
    return "graph.rounds" in run.job.config and run.job.config.get("training.ticket_search") == "quick"


def searches(run: Run) -> list[Search]:
    """The run's searches. It has none unless every fold pruned its graph."""
    if not run.finished or not all("rounds" in fold for fold in run.folds.values()):
        return []
    return [Search(run, subject, folds) for subject, folds in folds_by_subject(run).items()]
