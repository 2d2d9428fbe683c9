"""AGGCN's ablations (Klepl et al. 2023, Fig. 2), by our paired tests and by the paper's own."""

from dataclasses import dataclass

import numpy as np

from eeggraph.evaluation import metrics
from eeggraph.evaluation.paired import holm
from eeggraph.report.blocks import Cell, Picture, Row, Section, Table, number, picture
from eeggraph.report.comparisons import Pair, p_value, paired_table
from eeggraph.report.names import Names, labels, setting, shown
from eeggraph.report.papers.published import metrics_of, over_repeats, spread_note
from eeggraph.report.scores import finished, title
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
            *paired_table(named, pairs, "aggcn_ablation_tests", "Each ablation against AGGCN", tested),
            _figure(named, metric, samples, tests),
            _table(named, metric, samples, tests),
        ],
    )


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
    published = "The paper gives its ablations only as a figure; there, all score below AGGCN."
    note = f"{_CAUTION} {spread_note(named)} {published}"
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
