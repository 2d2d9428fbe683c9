"""The score against the number of people that a model learned from."""

from dataclasses import dataclass

from eeggraph.evaluation.intervals import Estimate
from eeggraph.evaluation.paired import compare
from eeggraph.report import scores
from eeggraph.report.blocks import Block, Cell, Number, Row, Section, Table, marked, number, picture
from eeggraph.report.comparisons import difference, p_value
from eeggraph.report.grid import Yardstick, grid
from eeggraph.report.names import Names
from eeggraph.runs.folder import RunFolder
from eeggraph.runs.gather import Run


@dataclass(frozen=True)
class Curve:
    """One model's runs, by the mean number of subjects that a fold learned from, ascending."""

    name: str
    runs: dict[float, Run]

    @property
    def largest(self) -> Run:
        """The run that learned from most subjects."""
        return self.runs[max(self.runs)]

    @property
    def yardstick(self) -> Yardstick:
        """The score that is drawn."""
        return Yardstick.of(self.largest)

    @property
    def title(self) -> str:
        """Its name, with the mark of any leak."""
        return marked(self.name, self.largest.leak)

    @property
    def chance(self) -> float:
        """What a constant answer scores."""
        return self.largest.summary.chance[self.yardstick.level][self.yardstick.metric]

    @property
    def points(self) -> dict[float, Estimate]:
        """The score at each size."""
        return {size: self.yardstick.measure(run) for size, run in self.runs.items()}


def section(named: Names) -> Section:
    """For `experiment=learning_curve`. Each size is tested against the largest."""
    found: dict[str, dict[float, Run]] = {}
    for cells in grid(list(named), ("split.train_subjects",)).values():
        for name, run in cells.items():
            if run.finished:  # sizes beyond the cohort's all give the same run
                found.setdefault(name, {})[_subjects_learned_from(run)] = run
    curves = [Curve(name, dict(sorted(runs.items()))) for name, runs in found.items()]
    if not curves:
        return Section("Learning curve")
    runs = [run for curve in curves for run in curve.runs.values()]
    rows = [row for curve in curves for row in _rows(curve)]
    columns = ["Run", "Subjects learned from", "Score", "Value", "Against the most", "p"]
    note = (
        "Every size is tested on the same people. If the last step still gains, more people would probably "
        f"help. {scores.interval_note(runs)}"
    )
    caption = "The score against the number of subjects learned from, with 95% intervals. Grey marks chance."
    blocks: list[Block] = [
        Table("learning_curve", "Learning curve", columns, rows, note),
        picture("learning_curve", caption, runs, "cohorts.learning_curves", curves),
    ]
    return Section("Learning curve", blocks, finding=" ".join(map(_finding, curves)))


def _subjects_learned_from(run: Run) -> float:
    splits = RunFolder(run.job.path).splits()
    return round(splits[splits["part"] != "test"].groupby(["repeat", "fold"])["subject"].nunique().mean(), 1)


def _rows(curve: Curve) -> list[Row]:
    stick, largest, rows = curve.yardstick, curve.largest, []
    for size, run in curve.runs.items():
        cells: list[Cell] = [curve.name, number(size, "g"), str(stick), Number(stick.measure(run))]
        if run is not largest and run.pairs_with(largest):
            test = compare(run.answers, largest.answers, stick.metric, stick.level)
            cells += [difference(test), p_value(test.p)]
        rows.append(Row(cells, bool(run.leak)))
    return rows


def _finding(curve: Curve) -> str:
    points = curve.points
    sizes = dict.fromkeys([min(points), max(points)])
    ends = (f"{Number(points[size])} when it learns from {size:.0f} subjects" for size in sizes)
    return f"The {curve.yardstick} of {curve.title} is {', and '.join(ends)}."
