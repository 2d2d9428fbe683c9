"""Figs. 3 to 9 of Klepl et al. 2023, for whichever of AGGCN's parts a model has."""

import numpy as np
import pandas as pd

from eeggraph.evaluation import metrics
from eeggraph.evaluation.decisions import output_columns
from eeggraph.explain import figures
from eeggraph.explain.internals import masked_columns
from eeggraph.explain.page import Page
from eeggraph.explain.statistics import FALSE_DISCOVERIES, Contrast, contrasts, is_symmetric

_LISTED = 10


def add_graphs(page: Page) -> None:
    """Figs. 3 and 4, unless all pairs of channels are joined alike, or none are."""
    graphs, table = page.sample.values["graph"], page.sample.table
    weights = graphs[:, ~np.eye(len(page.channels), dtype=bool)]
    if not weights.size or not np.ptp(weights):
        return
    cells = page.keep("graph")
    folds = table.groupby(["repeat", "fold"]).indices.values()
    if all((graphs[rows] == graphs[rows[0]]).all() for rows in folds):
        caption = f"The {figures.EDGES} strongest edges of the graph, which is the same for all classes."
        return page.heads("graph", caption, {"mean over folds": page.maps["graph"]}, "weight")
    page.heads(
        "graph", f"The {figures.EDGES} strongest edges of the mean graphs (AGGCN's Fig. 3).", cells, "weight"
    )
    if not (found := _tested(page, "graph")):
        return
    caption = (
        f"The {figures.EDGES} largest differences between the classes' graphs (Fig. 4), significant or not."
    )
    page.heads(
        "graph_difference", caption, {one.name: one.difference for one in found}, "difference in weight"
    )
    if np.isnan([one.q for one in found]).all():
        return page.say("There are too few subjects to test the differences between the classes' graphs.")
    rows, counts = [], []
    for one in found:
        directed = not is_symmetric(one.difference)
        sure = np.argwhere(one.q <= FALSE_DISCOVERIES if directed else np.triu(one.q <= FALSE_DISCOVERIES))
        counts.append(f"{len(sure)} ({one.name})")
        rows += [
            {
                "contrast": one.name,
                "edge": page.edge(i, j, directed),
                "difference": float(one.difference[i, j]),
                "q": float(one.q[i, j]),
            }
            for i, j in sorted(sure, key=lambda edge: -abs(one.difference[*edge]))[:_LISTED]
        ]
    page.say(
        f"Edges that differ across subjects, at a false discovery rate of {FALSE_DISCOVERIES:.0%}: "
        f"{'; '.join(counts)}."
    )
    if rows:
        sure_only = {one.name: one.difference * (one.q <= FALSE_DISCOVERIES) for one in found}
        page.heads(
            "graph_tested", "The same, of the significant edges only.", sure_only, "difference in weight"
        )
    page.table(rows)


def add_layers(page: Page) -> None:
    """Figs. 5 to 8: embeddings, gated iterations, pooling and attention."""
    values = page.sample.values
    if "embedding" in values:
        caption = "Node embeddings' first principal component (Fig. 5): likeness, not activity."
        page.heads("embedding", caption, page.keep("embedding"), "standard deviations")
    if "information" in values:
        cells = page.keep("information")
        steps = [str(1 + step) for step in range(values["information"].shape[1])]
        caption = "Information gathered: the distance from a node's state to its message (Fig. 6)."
        page.figure("information", caption, lambda: figures.bars(cells, steps, "iteration", "mean distance"))
        page.table(
            [
                {
                    "contrast": one.name,
                    "iteration": step,
                    "difference": float(gap),
                    "q": None if np.isnan(q) else float(q),
                }
                for one in _tested(page, "information")
                for step, gap, q in zip(steps, one.difference, one.q, strict=True)
            ]
        )
    if "pooling" in values:
        page.heads(
            "pooling",
            "How often a node's cluster is kept (Fig. 7).",
            page.keep("pooling"),
            "share of windows",
        )
        others = {title: one * (1 - np.eye(len(one))) for title, one in page.keep("attention").items()}
        strongest = {title: one * (one == one.max(0)) for title, one in others.items()}
        caption = "Into each cluster's centre, the other node that gets most attention (Fig. 8)."
        page.heads("attention", caption, strongest, "attention", None)


def add_masking(page: Page) -> None:
    """Fig. 9 without retraining, for features that can be masked."""
    if "masked_outputs" not in page.sample.values:
        return
    run, table = page.run, page.sample.table
    masks = list(masked_columns(run.windows, run.network(run.folds[0])))
    metric = "f1" if run.windows.classes else "mae"
    outputs = np.concatenate(
        [page.sample.values["outputs"][:, None], page.sample.values["masked_outputs"]], 1
    )
    changes = {}
    for condition in page.conditions:
        rows = np.flatnonzero(table["condition"] == condition)
        whole, *masked = (_score(page, rows, one, metric) for one in outputs[rows].swapaxes(0, 1))
        changes[condition or "all"] = np.array(masked) / (whole or np.nan) - 1
    page.arrays |= {"masks": masks, "masking": list(changes.values())}
    caption = (
        "Frequency masking with no retraining (Fig. 9): each range is set to its mean over training windows. "
        "experiment=aggcn_masking retrains, as the paper does."
    )
    page.figure("masking", caption, lambda: figures.masking(changes, masks, metric))


def _score(page: Page, rows: np.ndarray, outputs: np.ndarray, metric: str) -> float:
    table, classes = page.sample.table.iloc[rows].reset_index(drop=True), page.run.windows.classes
    threshold = table["threshold"].to_numpy(float) if table["threshold"].notna().all() else None
    columns = output_columns(outputs, classes, threshold)  # type: ignore[arg-type]
    return metrics.scores(pd.concat([table["label"], columns], axis=1), classes)[metric]


def _tested(page: Page, name: str) -> list[Contrast]:
    found = contrasts(page.sample, name, page.groups, page.conditions)
    page.arrays |= {
        "contrasts": [one.name for one in found],
        f"{name}_difference": [one.difference for one in found],
        f"{name}_q": [one.q for one in found],
    }
    return found
