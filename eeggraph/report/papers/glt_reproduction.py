"""EEG_GLT's published accuracies beside ours: by sample, with shuffled labels and by trial."""

from collections.abc import Sequence

import numpy as np

from eeggraph.core.words import listed
from eeggraph.evaluation.intervals import Estimate
from eeggraph.evaluation.scores import score
from eeggraph.report.blocks import Cell, Number, Row, Table, marked, number
from eeggraph.report.names import labels
from eeggraph.report.papers.published import Published
from eeggraph.report.papers.ticket_searches import Result, quick
from eeggraph.runs.gather import CONTROL_MARK

Design = tuple[str, bool]  # split.unit, and whether the labels were shuffled
_SAMPLE, _SHUFFLED, _TRIAL = ("sample", False), ("sample", True), ("trial", False)
_OF_DESIGN = ("vary", "split", "split.unit", "dataset.shuffle_labels")
_QUICK = (
    "The eeg_glt tickets come from our quick search, and not from the paper's rounds. It chooses no density, "
    "and with its ticket it trains three times as long as a fixed graph does."
)


def table(results: Sequence[Result]) -> Table:
    """A row for each subject, model and graph, with a column for each design. All `results` are finished."""
    published = Published.read("glt_subjects", keys=2)
    variants = labels([one.run for one in results], ("model", "graph", "dataset.subjects", *_OF_DESIGN))
    designs = sorted({_design(one) for one in results}, key=lambda one: (one[0] != "sample", one))
    grouped: dict[tuple[str, str, str], dict[Design, Result]] = {}
    for one in sorted(results, key=lambda one: one.subject):
        model = ", ".join(filter(None, (one.model, variants[one.run])))
        grouped.setdefault((one.subject, model, one.graph), {})[_design(one)] = one
    rows = []
    for names, own in grouped.items():
        first = next(iter(own.values()))
        theirs = number(_published(first, published), ".1%")
        ours = [_accuracy(own[design]) if design in own else "" for design in designs]
        rows.append(Row([*names, theirs, *ours, number(1 / len(first.run.classes), ".1%")]))
    leaking = {_design(one) for one in results if one.run.leak}
    headings = [
        marked(f"By {unit}", (unit, shuffled) in leaking) + f", shuffled {CONTROL_MARK}" * shuffled
        for unit, shuffled in designs
    ]
    notes = [
        "Accuracy over time points. Brackets hold 95% intervals, which rest on the tested trials.",
        "A published figure is the mean of models A to F for that subject (Aung et al. 2024, Table IV), and "
        "is shown only for the paper's data with its four classes.",
        *[_QUICK] * any(quick(one.run) for one in results),
    ]
    columns = ["Subject", "Model", "Graph", "Published", *headings, "Chance"]
    return Table(
        "glt_reproduction", "The three graphs, published and here", columns, rows, " ".join(notes), keys=3
    )


def finding(results: Sequence[Result]) -> str:
    """What the table shows, as means over its subjects and models. Empty if its rows are not alike."""
    of = {
        design: [one for one in results if _design(one) == design] for design in (_SAMPLE, _SHUFFLED, _TRIAL)
    }
    rows = {tuple(sorted((one.subject, one.model, one.graph) for one in own)) for own in of.values() if own}
    if not of[_SAMPLE] or len(rows) > 1 or len({len(one.run.classes) for one in results}) > 1:
        return ""
    chance, published = 1 / len(results[0].run.classes), Published.read("glt_subjects", keys=2)
    graphs = list(dict.fromkeys(one.graph for one in of[_SAMPLE]))

    def means(own: Sequence[Result], values: Sequence[float | None] = ()) -> str:
        pairs = list(zip(own, values or [one.scores["accuracy"] for one in own], strict=True))
        return listed(
            f"{np.mean([value or 0 for one, value in pairs if one.graph == graph]):.1%}" for graph in graphs
        )

    theirs = [_published(one, published) for one in of[_SAMPLE]]
    beside = (
        f"; the paper, which does not state its split, has {means(of[_SAMPLE], theirs)}"
        if all(theirs)
        else ""
    )
    sentences = [
        f"With time points split at random, which leaks, the mean accuracy is {means(of[_SAMPLE])} "
        f"for {listed(graphs)}{beside}."
    ]
    if of[_SHUFFLED]:
        true, shuffled = (
            np.mean([one.scores["accuracy"] for one in of[key]]) for key in (_SAMPLE, _SHUFFLED)
        )
        kept = true > chance + 0.1 and shuffled - chance > (true - chance) / 2
        reason = ", so under that split a high score does not show that the classes can be told apart" * bool(
            kept
        )
        sentences.append(f"With the labels shuffled between trials it is {means(of[_SHUFFLED])}{reason}.")
    if of[_TRIAL]:
        above = sum(_estimate(one).low > chance for one in of[_TRIAL])
        sentences.append(
            f"With whole trials held out it is {means(of[_TRIAL])}, and {above} of those {len(of[_TRIAL])} "
            f"scores {'has its' if above == 1 else 'have their'} interval above chance ({chance:.0%})."
        )
    return " ".join(sentences)


def _design(result: Result) -> Design:
    return result.run.job.config["split.unit"], result.run.control


def _published(result: Result, published: Published) -> float | None:
    return (
        published.rows.get((result.subject, result.graph), {}).get("accuracy") if result.physionet else None
    )


def _estimate(result: Result) -> Estimate:
    return score(result.answers).levels["window"]["accuracy"]


def _accuracy(result: Result) -> Cell:
    """An interval would lend weight to a score that leaks."""
    return number(result.scores["accuracy"], ".1%") if result.run.leak else Number(_estimate(result), ".1%")
