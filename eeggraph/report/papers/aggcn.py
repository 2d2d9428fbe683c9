"""Tables I and II and Figs. S1 to S4 of AGGCN (Klepl et al. 2023)."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from eeggraph.report import scores
from eeggraph.report.blocks import Number, Row, Section, Table, marked, number, picture
from eeggraph.report.names import Names, labels, setting
from eeggraph.report.papers.published import Published, metrics_of, over_repeats, spread_note
from eeggraph.report.scores import finished, title
from eeggraph.report.seeds import with_seeds_merged


def conditions(named: Names) -> Section:
    """Table I: scores with eyes closed, eyes open and both."""
    published = Published.read("aggcn_conditions")
    wanted = metrics_of(named, ("accuracy", "auc", "sensitivity", "specificity", "f1"))
    keys = {
        run: "+".join(sorted(re.findall(r"[^][,'\"\s]+", setting(run.job, "dataset.conditions") or "")))
        for run in named
    }
    variants = labels(list(named), ("dataset.conditions",))
    rows = []
    for key in dict.fromkeys(keys.values()):
        for run in (run for run in named if keys[run] == key):
            name = ", ".join(filter(None, ("all" if key in ("", "null") else key, variants[run])))
            cells = (over_repeats(run, "window", metric) for metric in wanted)
            rows.append(Row([run.flagged(name), "ours", *cells], bool(run.leak)))
        if key in published.rows and "f1" in wanted:
            rows.append(
                Row([key, "published", *(published.cell(key, one) for one in wanted)], published=True)
            )
    columns = ["Condition", "Source", *map(title, wanted)]
    note = f"{spread_note(named)} {published.note(named)}"
    return Section(
        "AGGCN: conditions", [Table("aggcn_table_1", "Table I: conditions, by window", columns, rows, note)]
    )


def baselines(named: Names) -> Section:
    """Table II: each model's F1 and parameters."""
    published = Published.read("aggcn_baselines")
    named, metric = with_seeds_merged(named), metrics_of(named, ["f1"])[0]
    theirs = {"eyes_closed": "EC", "eyes_open": "EO", "both": "EC+EO"} if metric == "f1" else {}
    rows = [
        Row(
            [
                name,
                over_repeats(run, "window", metric),
                number(scores.fold_mean(run, "parameters") or None, ",.0f"),
                *(published.cell(setting(run.job, "model"), column) for column in theirs),
                published.cell(setting(run.job, "model"), "parameters", ",.0f"),
            ],
            bool(run.leak),
        )
        for run, name in named.items()
    ]
    columns = ["Model", title(metric), "Parameters", *(f"Published F1, {one}" for one in theirs.values())]
    note = f"{spread_note(named)} {published.note(named)} EC is eyes closed, EO eyes open."
    table = Table(
        "aggcn_table_2", "Table II: baselines, by window", [*columns, "Published parameters"], rows, note
    )
    return Section("AGGCN: baselines", [table])


def sensitivity(named: Names) -> Section:
    """Figs. S1 to S4: the score as one setting at a time is varied."""
    metric = metrics_of(named, ["f1"])[0]
    variants = labels(list(named), ("vary",))
    varied = {run: (setting(run.job, "vary") or "").partition("=")[::2] for run in named}
    defaults = [run for run in named if not varied[run][1]]
    curves: dict[str, dict[str, list[Any]]] = {}
    rows = []
    for key in dict.fromkeys(key for key, value in varied.values() if value):
        values = {run: setting(run.job, key) or "default" for run in defaults}
        values |= {run: value for run, (own, value) in varied.items() if own == key}
        for run in sorted(values, key=lambda run: (variants[run], _order(values[run]))):
            score = run.scores["window"].get(metric) if run.finished else None
            name = run.flagged(", ".join(filter(None, (key, variants[run]))))
            value = values[run] + (" (default)" if run in defaults else "")
            rows.append(Row([name, value, Number(score) if score else run.job.state], bool(run.leak)))
            point = (values[run], score, run in defaults)
            curves.setdefault(key, {}).setdefault(marked(variants[run], run.leak), []).append(point)
    if not rows:
        return Section("AGGCN: sensitivity")
    note = (
        scores.interval_note(finished(named))
        + " These are test scores: choose settings with `eeggraph tune`."
    )
    caption = f"One setting at a time (Figs. S1 to S4). The open point is the default. {note}"
    return Section(
        "AGGCN: sensitivity",
        [
            picture("aggcn_sensitivity", caption, named, "ablations.curves", curves, title(metric)),
            Table(
                "aggcn_sensitivity", "Sensitivity, by window", ["Setting", "Value", title(metric)], rows, note
            ),
        ],
    )


def _order(value: str) -> float:
    with suppress(ValueError):
        return float(value)
    return np.inf
