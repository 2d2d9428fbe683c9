"""One screen about many runs: the best of each data set. The report has the rest."""

import textwrap

from eeggraph.evaluation.metrics import LOWER_IS_BETTER, metric_name
from eeggraph.report.blocks import Cell, Number, Row, Table
from eeggraph.report.names import Names, names, setting
from eeggraph.report.scores import finished
from eeggraph.report.seeds import with_seeds_merged
from eeggraph.runs.gather import Run

MANY = 8  # runs
_ROWS, _NAME, _DATA = 14, 44, 20  # rows in all, and characters


def overview(named: Names) -> Table:
    """Runs that are scored alike on the same data stand together, the best first and leaking ones last."""
    groups: dict[tuple[str, ...], list[Run]] = {}
    for run in finished(named):
        data = setting(run.job, "dataset") or "data", str(run.job.config.get("dataset.root"))
        groups.setdefault((*data, run.summary.main_metric, run.summary.main_level, *run.classes), []).append(
            run
        )
    rows, count = [], 0
    for (name, _, metric, level, *_), runs in groups.items():
        own = with_seeds_merged(names(runs))
        sign = 1 if metric in LOWER_IS_BETTER else -1
        ranked = sorted(own, key=lambda run: (bool(run.leak), sign * run.scores[level][metric].mean))
        count += len(ranked)
        for run in ranked[: max(1, _ROWS // len(groups))]:
            marks = run.flagged("")
            label = textwrap.shorten(own[run].removesuffix(marks), _NAME, placeholder=" ...") + marks
            cells: list[Cell] = [
                name[:_DATA],
                label,
                Number(run.scores[level][metric]),
                f"{metric_name(metric)} by {level}",
            ]
            rows.append(Row(cells, bool(run.leak)))
    note = (
        f"These are the best {len(rows)} of {count}. " * (len(rows) < count) + "The report has every score."
    )
    return Table("overview", "Scores, best first", ["Data", "Run", "Score", "Metric"], rows, note, keys=2)
