"""Published figures, from tables/. Scores there are shares; the first line gives the source."""

import io
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from eeggraph.report.blocks import Cell, Number, number
from eeggraph.report.names import Names, setting
from eeggraph.report.scores import finished, interval_note
from eeggraph.runs.gather import Run

_SPREAD = "± is the standard deviation over repeats, whose folds overlap, so it understates the uncertainty."


@dataclass(frozen=True)
class Published:
    """One table of a paper."""

    source: str
    rows: dict[Any, dict[str, Any]]

    @staticmethod
    def read(name: str, keys: int = 1) -> "Published":
        """tables/NAME.csv, whose first `keys` columns name a row."""
        text = files("eeggraph.report.papers").joinpath(f"tables/{name}.csv").read_text(encoding="utf-8")
        source, _, table = text.partition("\n")
        rows: Any = pd.read_csv(io.StringIO(table), index_col=list(range(keys))).to_dict("index")
        return Published(source.removeprefix("# "), rows)

    def cell(self, key: Hashable, column: str, style: str = ".3f") -> Cell:
        """A published figure with its deviation, or an empty cell."""
        row = self.rows.get(key, {})
        value = row.get(column, np.nan)
        return "" if pd.isna(value) else number(value, style, row.get(f"{column}_sd", np.nan))

    def note(self, named: Names) -> str:
        """Which data our figures and the published ones come from."""
        data = dict.fromkeys(setting(run.job, "dataset") or "unnamed data" for run in finished(named))
        return f"Ours: on {', '.join(data)}. {self.source}"


def over_repeats(run: Run, level: str, metric: str) -> Cell:
    """Mean and standard deviation, as the papers give them. A run of one repeat keeps its interval."""
    if not run.finished:
        return run.job.state
    if (score := run.scores.get(level, {}).get(metric)) is None:
        return ""
    return Number(replace(score, low=np.nan, high=np.nan) if _repeated(run) else score, ".3f")


def spread_note(named: Names) -> str:
    """What follows the means of `over_repeats`."""
    runs = finished(named)
    once = [run for run in runs if not _repeated(run)]
    return " ".join([_SPREAD] * (once != runs) + ([interval_note(once)] if once else []))


def _repeated(run: Run) -> bool:
    return run.predictions["repeat"].nunique() > 1


def metrics_of(named: Names, papers: Sequence[str]) -> Sequence[str]:
    """The paper's scores, unless the runs are regressions."""
    return papers if any(run.classes for run in finished(named)) else ("mae", "rmse", "r2", "correlation")
