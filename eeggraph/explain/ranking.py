"""The most important channels, bands and edges, each beside its control."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from eeggraph.audit.findings import HINT
from eeggraph.evaluation.design import Design
from eeggraph.explain import figures
from eeggraph.explain.bands import bands_of
from eeggraph.explain.page import Page
from eeggraph.explain.statistics import is_symmetric, standard_error

_LISTED, _SAID = 10, 3
_CONTROL = "randomised weights"


def add_importance(page: Page) -> None:
    """Of channels and of bands."""
    cells, control = _with_control(page, "channels")
    _rank(page, "channel", page.channels)
    maps = {"all": page.maps["channels"], _CONTROL: control} | cells
    page.heads(
        "channels",
        "Importance of channels. It should vanish when the weights are randomised.",
        maps,
        page.unit,
    )
    cells, control = _with_control(page, "bands")
    names = [f"{name} {low:g}-{high:g}" for name, (low, high) in bands_of(page.run.windows).items()]
    _rank(page, "band", [f"{name} Hz" for name in names])
    labels = [name.replace(" ", "\n") for name in names]
    page.figure(
        "bands",
        "Importance of bands.",
        lambda: figures.bars(cells | {_CONTROL: control}, labels, "Hz", page.unit),
    )


def add_edges(page: Page) -> None:
    """The importance of edges, unless none has any."""
    values = page.sample.values
    if not values["edges"].any():
        return page.say("No edge affects this model's answers.")
    blocks = page.run.network(page.run.folds[0]).edges.blocks
    directed = any(block.measure.directed for block in blocks) or not is_symmetric(page.sample.mean("graph"))
    if not directed:  # both directions change together
        for name in ("edges", "edges_randomised"):
            values[name] = values[name] + values[name].swapaxes(1, 2)
    cells, control = _with_control(page, "edges")
    every = np.ones(control.shape, bool)
    pairs = np.nonzero(every ^ np.eye(len(every), dtype=bool) if directed else np.triu(every, 1))
    names = [page.edge(i, j, directed) for i, j in zip(*pairs, strict=True)]
    _rank(page, "edge", names, pairs)
    unit = "fall in log-odds" if page.run.windows.classes else page.unit
    caption = (
        f"The {figures.EDGES} most important edges: the {unit} if an edge were swapped, "
        "or removed from a graph that all windows share."
    )
    page.heads("edges", caption, {"all": page.maps["edges"], _CONTROL: control} | cells, unit)


def _with_control(page: Page, name: str) -> tuple[dict[str, np.ndarray], np.ndarray]:
    page.arrays[f"{name}_randomised"] = control = page.sample.mean(f"{name}_randomised")
    return page.keep(name), control


def _rank(page: Page, kind: str, names: Sequence[str], which: Any = slice(None)) -> None:
    """List the leading ones of `which`. The first must beat both the control and its own noise."""
    key = f"{kind}s"
    unit = Design.of(page.run.windows.table).label_unit
    page.arrays[f"{key}_error"], units = standard_error(page.sample, key, unit)
    values, control, error = (page.arrays[key + end][which] for end in ("", "_randomised", "_error"))
    order = np.argsort(-values, kind="stable")[:_LISTED]
    best = ", ".join(f"{names[index]} ({values[index]:.2g})" for index in order[:_SAID])
    reach, noise = np.abs(control).max(), error[order[0]] * stats.t.isf(HINT / len(names), units - 1)
    doubt = "" if values.max() > 2 * reach and values.max() > noise else f" No {kind} clearly stands out."
    page.say(f"{key.capitalize()}: {best}. With {_CONTROL} the largest effect is {reach:.2g}.{doubt}")
    columns = {"importance": values, "standard_error": error, _CONTROL: control}
    page.table(
        [
            {kind: names[i]}
            | {title: None if np.isnan(one[i]) else float(one[i]) for title, one in columns.items()}
            for i in order
        ]
    )
