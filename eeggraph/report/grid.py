"""A sweep as a grid: the overrides that choose the rows, those that choose the columns, and seeds."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from eeggraph.evaluation.intervals import Estimate
from eeggraph.evaluation.metrics import metric_name
from eeggraph.report.names import Names, labels, setting
from eeggraph.runs.gather import Run
from eeggraph.runs.seeds import SeedMean
from eeggraph.runs.settings import among


@dataclass(frozen=True)
class Yardstick:
    """The one score by which models are compared on a cohort. More is better."""

    metric: str
    level: str

    @classmethod
    def of(cls, run: Run) -> "Yardstick":
        """AUC for two classes, and balanced accuracy for more, as in MOABB. Regression gets R²."""
        metric = {0: "r2", 2: "auc"}.get(len(run.classes), "balanced_accuracy")
        return cls(metric, "recording" if "recording" in run.scores else "window")

    def measure(self, run: Run) -> Estimate:
        """This score of a finished run."""
        return run.scores[self.level][self.metric]

    def __str__(self) -> str:
        return f"{metric_name(self.metric)} by {self.level}"


def grid(runs: Sequence[Run], row_keys: Sequence[str]) -> dict[str, dict[str, Run]]:
    """The runs by row and column. Runs that differ only in their seed become one.

    Overrides of `row_keys`, and of keys below them, name a row, and all others a column. Where nothing
    differs, the first of `row_keys` names the row and the model names the column.
    """
    of_rows = [*dict.fromkeys(key for run in runs for key in run.job.overrides if among(key, row_keys))]
    rows = _short(_row_names(runs, of_rows), row_keys[0])
    columns = _short(labels(runs, [*of_rows, "seed"]), "model")
    cells: dict[str, dict[str, list[Run]]] = {}
    for run in runs:
        cells.setdefault(rows[run], {}).setdefault(run.flagged(columns[run]), []).append(run)
    return {row: {column: _merged(own) for column, own in cell.items()} for row, cell in cells.items()}


def _row_names(runs: Sequence[Run], keys: Sequence[str]) -> Names:
    """Unlike `labels`, this heeds the places of files: here another folder is another cohort."""
    differing = [key for key in keys if len({run.job.overrides.get(key) for run in runs}) > 1]
    return {
        run: ", ".join(
            value if key in ("dataset", "dataset.root") else f"{key}={value}"
            for key in differing
            if (value := run.job.overrides.get(key))
        )
        for run in runs
    }


def _merged(seeds: list[Run]) -> Run:
    """A cell counts only once all its seeds have finished, so that every cell rests on the same folds."""
    unfinished = [run for run in seeds if not run.finished]
    return (unfinished or seeds)[0] if unfinished or len(seeds) == 1 else SeedMean(seeds)


def _short(named: Names, default_key: str) -> Names:
    """Of an option or a path, the last part is enough, unless that makes two names alike."""
    named = {run: name or setting(run.job, default_key) or default_key for run, name in named.items()}
    short = {
        run: ", ".join(PurePath(part).name if "/" in part else part for part in name.split(", "))
        for run, name in named.items()
    }
    return short if len(set(short.values())) == len(set(named.values())) else named
