"""The figures that have a panel for each run, with their captions."""

from collections.abc import Sequence

import numpy as np

from eeggraph.report.blocks import Block, Row, Table, marked, number, picture
from eeggraph.report.names import Names, labels, setting, shown
from eeggraph.report.papers.ticket_searches import EDGES, Search, quick, searches
from eeggraph.report.scores import finished
from eeggraph.runs.gather import Run

_PANELS, _MASKS = 20, 6  # in one figure
_HARDLY_LEARNED = 0.9  # a correlation


def predictions(named: Names) -> list[Block]:
    """Confusion matrices and ROC curves or, for regression, predicted against true values."""
    runs = finished(named)
    classifying, regressing = [run for run in runs if run.classes], [run for run in runs if not run.classes]
    repeated = any(run.predictions["repeat"].nunique() > 1 for run in runs)
    pooled = " All repeats are counted." * repeated
    confusion = f"Confusion matrices. Each row shows how the test data of one class were classified.{pooled}"
    if any(run.summary.by_person for run in runs):
        confusion += " They pool the subjects, and so can look better than the scores."
    roc = f"ROC curves{', averaged over repeats' * repeated}. The dashed line is chance."
    if any(len(run.classes) > 2 for run in runs):
        roc += " Of more than two classes, each stands against the rest."
    scatter = f"Predicted against true values in the test data, evenly thinned if there are many.{pooled}"
    return [
        *_panels("confusion", confusion, "results.confusions", named, classifying),
        *_panels("roc", roc, "results.rocs", named, classifying),
        *_panels("predicted", scatter, "results.scatters", named, regressing),
        *_confusion_table(named, classifying, pooled.strip()),
    ]


def training(named: Names) -> list[Block]:
    """The losses of the runs that were trained by gradient descent."""
    runs = [run for run in finished(named) if any(one.get("history") for one in run.folds.values())]
    caption = (
        "The loss in each epoch, with a line for each fold. Where the validation loss rises while the "
        "training loss falls, the network is learning its training data by heart."
    )
    if any(map(searches, runs)):
        caption += " Of a ticket search, the chosen round is shown."
    return _panels("learning", caption, "results.learning", named, runs)


def graphs(named: Names) -> list[Block]:
    """The mean graph of each run whose edges differ in weight."""
    caption = (
        f"The {EDGES} strongest edges of the graph, averaged over test windows and folds, seen from above. "
        "Colour gives the weight; among equal weights the choice is random."
    )
    runs = [run for run in finished(named) if run.adjacency is not None]
    for run in (run for run in runs[:_PANELS] if run.learned_graphs):
        others = ~np.eye(len(run.learned_graphs[0][0]), dtype=bool)
        with np.errstate(invalid="ignore", divide="ignore"):
            likeness = np.mean(
                [np.corrcoef(first[others], last[others])[0, 1] for first, last in run.learned_graphs]
            )
        caption += (
            f" For {named[run]}, it is the change from the random start, with which the learned graph "
            f"correlates by {likeness:.2f}."
        )
        caption += " It has hardly changed, so do not read it as connectivity." * bool(
            likeness > _HARDLY_LEARNED
        )
    return _panels("graphs", caption, "graphs.graphs", named, runs)


def ticket_searches(named: Names) -> list[Block]:
    """Figs. 7, 5 and 8 of Aung et al. 2024, for the runs that pruned their graph."""
    found = [search for run in named for search in searches(run)]
    if not found:
        return []
    runs = list(dict.fromkeys(search.run for search in found))
    variants = labels(runs, ("model", "dataset.subjects"))
    groups: dict[str, dict[str, Search]] = {}
    each: dict[str, Search] = {}
    for search in found:
        run, model = search.run, setting(search.run.job, "model") or "model"
        place = marked(run.flagged(", ".join(filter(None, (search.subject, variants[run])))), run.leak)
        group = groups.get(place, {})
        model = named[run] if model in group else model
        each[f"{model}, {place}"] = search
        if not quick(run):
            groups[place] = group | {model: search}
    caption = (
        "Accuracy against density (Fig. 7 of Aung et al. 2024), as means over folds. Grey is chance. "
        "Each fold's ticket was chosen on validation data; the test curve chose nothing."
    ) + _first(_PANELS, len(groups), "panels")
    first = dict(list(groups.items())[:_PANELS])
    blocks: list[Block] = [picture("density", caption, runs, "graphs.densities", first)] if first else []
    drawable = [(name, search) for name, search in each.items() if search.drawable]
    if masks := dict(drawable[:_MASKS]):
        caption = (
            "The first fold's ticket and its density (their Fig. 5): the trained mask, from row to column "
            f"with pruned edges in white, and its {EDGES} strongest edges."
        ) + _first(len(masks), len(drawable), "searches")
        drawn = [search.run for search in masks.values()]
        blocks.append(picture("tickets", caption, drawn, "graphs.tickets", masks))
    if staged := [(name, search) for name, search in drawable if not quick(search.run)]:
        caption = f"The first search's mask and its {EDGES} strongest edges as the density falls (Fig. 8)."
        blocks.append(picture("masks", caption, [staged[0][1].run], "graphs.stages", *staged[0]))
    return blocks


def _first(drawn: int, total: int, things: str) -> str:
    return f" These are the first {drawn} of {total} {things}." if drawn < total else ""


def _panels(name: str, caption: str, function: str, named: Names, runs: Sequence[Run]) -> list[Block]:
    if len(runs) > _PANELS:
        caption += f"{_first(_PANELS, len(runs), 'runs')} `eeggraph report JOB` draws any other."
    drawn = shown({run: named[run] for run in runs[:_PANELS]})
    return [picture(name, caption, drawn, function, drawn)] if drawn else []


def _confusion_table(named: Names, runs: Sequence[Run], note: str) -> list[Table]:
    classes = list(dict.fromkeys(name for run in runs for name in run.classes))
    rows = []
    for run in runs:
        for level in run.levels:
            for name, counts in zip(run.classes, run.confusion(level), strict=True):
                called = dict(zip(run.classes, counts, strict=True))
                cells = (number(called.get(other), ",d") for other in classes)
                rows.append(Row([named[run], level, name, *cells], bool(run.leak)))
    columns = ["Run", "By", "True class", *(f"Predicted {name}" for name in classes)]
    table = Table("confusion", "Confusion counts", columns, rows, note, printed=False, minor=True)
    return [table] if rows else []
