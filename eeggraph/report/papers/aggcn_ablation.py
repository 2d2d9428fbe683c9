"""AGGCN's ablations (Klepl et al. 2023, Fig. 2), by our paired tests and by the paper's own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eeggraph.evaluation import metrics
from eeggraph.evaluation.paired import holm
from eeggraph.report.blocks import Cell, Picture, Row, Section, Table, number, picture
from eeggraph.report.comparisons import Pair, p_value, paired_finding, paired_table
from eeggraph.report.names import Names, labels, setting, shown
from eeggraph.report.papers.published import metrics_of, over_repeats, spread_note
from eeggraph.report.scores import finished, title
from eeggraph.report.seeds import with_seeds_merged
from eeggraph.runs.gather import Run

_ABLATED = {
    "aggcn_a": "no pooling",
    "aggcn_b": "complete graph",
    "aggcn_c": "Chebyshev",
    "aggcn_d": "A and B",
    "aggcn_e": "A and C",
    "aggcn_f": "B and C",
    "aggcn_g": "A, B and C",
}
_SAME_MIXTURE = (
    "On a complete graph every cluster spans all channels, so those of aggcn_b and aggcn_f hold nearly the "
    "same mixture, and differ mainly in their scores."
)
_CAUTION = (
    "Two-sided Mann-Whitney tests against aggcn, over repeats as in the paper (over folds where there is "
    "one repeat). They treat overlapping folds of the same subjects as independent, so their p-values "
    "can be far too small: they are the paper's figure, and our own claim rests on the paired tests."
)


@dataclass(frozen=True)
class Sample:
    """A run's score in each of its repeats or, if there is only one, in each of its folds."""

    over: str  # "repeats" or "folds"
    values: np.ndarray


@dataclass(frozen=True)
class RankTest:
    """Mann and Whitney's test of one ablation."""

    u: float
    p: float
    corrected: float  # by Holm's method, over all ablations


def section(named: Names) -> Section:
    """Our paired tests of the ablations, then Fig. 2 with the paper's Mann-Whitney tests."""
    named = with_seeds_merged(named)
    tested = metrics_of(named, ["f1", "balanced_accuracy", "auc"])
    metric = tested[0]
    samples = {run: _sample(run, metric) for run in finished(named) if metric in run.repeats["window"]}
    variants = labels(list(named), ("model",))
    whole = {variants[run]: run for run in samples if setting(run.job, "model") == "aggcn"}
    pairs = [(run, other) for run in samples if (other := whole.get(variants[run], run)) is not run]
    tests = _rank_tests(pairs, samples)
    return Section(
        "AGGCN: ablation",
        [
            _spread(named, tested),
            *paired_table(named, pairs, "aggcn_ablation_tests", "Each ablation against AGGCN", tested),
            _ordering(named, pairs, metric),
            _figure(named, metric, samples, tests),
            _table(named, metric, samples, tests),
        ],
    )


def _spread(named: Names, tested: Sequence[str]) -> Table:
    """How far the scores move with the seed, to be read beside the paired tests."""
    grid = [("window", metric) for metric in tested]
    if all("subject" in run.levels for run in finished(named)):
        grid.append(("subject", tested[-1]))
    rows = [
        Row([name, _change(run), *(over_repeats(run, *one) for one in grid)], bool(run.leak))
        for run, name in named.items()
    ]
    columns = ["Model", "Change", *(f"{title(metric)} by {level}" for level, metric in grid)]
    note = f"Each repeat has another seed. {spread_note(named)}"
    if {"aggcn_b", "aggcn_f"} & {setting(run.job, "model") for run in named}:
        note += f" {_SAME_MIXTURE}"
    return Table("aggcn_ablation_scores", "Scores of the ablations", columns, rows, note)


def _ordering(named: Names, pairs: list[Pair], metric: str) -> str:
    """Whether the paper's ordering appears."""
    sign = -1 if metric in metrics.LOWER_IS_BETTER else 1
    worse = sum(
        sign * run.scores["window"][metric].mean < sign * whole.scores["window"][metric].mean
        for run, whole in pairs
    )
    return (
        f"In the paper all ablations score below AGGCN. Here {worse} of {len(pairs)} do, in "
        f"{metrics.metric_name(metric)} by window. {paired_finding(named, pairs, 'window')}"
    ).strip()


def _sample(run: Run, metric: str) -> Sample:
    if len(run.repeats["window"]) > 1:
        return Sample("repeats", run.repeats["window"][metric].dropna().to_numpy())
    folds = run.predictions.groupby("fold")
    values = np.array([metrics.scores(rows, run.classes)[metric] for _, rows in folds])
    return Sample("folds", values[np.isfinite(values)])


def _rank_tests(pairs: list[Pair], samples: dict[Run, Sample]) -> dict[Run, RankTest]:
    from scipy.stats import mannwhitneyu

    tests = {}
    for run, other in pairs:
        own, theirs = samples[run], samples[other]
        if run.pairs_with(other) and own.over == theirs.over and min(own.values.size, theirs.values.size) > 1:
            tests[run] = mannwhitneyu(own.values, theirs.values, alternative="two-sided")
    # Where all values are equal, nothing speaks against the null hypothesis.
    p = [float(np.nan_to_num(test.pvalue, nan=1)) for test in tests.values()]
    return {
        run: RankTest(tests[run].statistic, plain, corrected)
        for run, plain, corrected in zip(tests, p, holm(p), strict=True)
    }


def _table(named: Names, metric: str, samples: dict[Run, Sample], tests: dict[Run, RankTest]) -> Table:
    rows = []
    for run, name in named.items():
        cells: list[Cell] = [name, _change(run), over_repeats(run, "window", metric)]
        if sample := samples.get(run):
            cells.append(f"{len(sample.values)} {sample.over}")
        if test := tests.get(run):
            cells += [number(test.u, ".1f"), p_value(test.p), p_value(test.corrected)]
        rows.append(Row(cells, bool(run.leak)))
    columns = ["Model", "Change", title(metric), "Over", "U", "p", "p (Holm)"]
    note = f"{_CAUTION} {spread_note(named)}"
    return Table("aggcn_ablation", "Ablations, by window", columns, rows, note)


def _figure(named: Names, metric: str, samples: dict[Run, Sample], tests: dict[Run, RankTest]) -> Picture:
    described = {run: f"{name} ({_change(run)})" if _change(run) else name for run, name in named.items()}
    marks = {run: "" if run.finished else run.job.state for run in named}
    marks |= {run: f"{_stars(test.p)}  (Holm: {p_value(test.corrected)})" for run, test in tests.items()}
    boxes = [
        (name, samples[run].values if run in samples else np.array([]), marks[run])
        for run, name in shown(described).items()
    ]
    caption = (
        f"Fig. 2: {title(metric)} by window. Boxes give quartiles, whiskers the range. Stars give the "
        f"uncorrected p: * below 0.05, ** below 0.01, *** below 0.001. {_CAUTION}"
    )
    return picture("aggcn_figure_2", caption, named, "ablations.boxes", boxes, title(metric))


def _change(run: Run) -> str:
    return _ABLATED.get(setting(run.job, "model") or "", "")


def _stars(p: float) -> str:
    return "*" * sum(p < limit for limit in (0.05, 0.01, 0.001)) or "n.s."
