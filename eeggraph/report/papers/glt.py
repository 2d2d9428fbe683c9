"""Tables IV to VII and Figs. 3, 4 and 6 of EEG_GLT (Aung et al. 2024)."""

from collections.abc import Iterator, Sequence

import numpy as np

from eeggraph.report import scores
from eeggraph.report.blocks import Block, Cell, Picture, Row, Section, Table, marked, number, picture
from eeggraph.report.comparisons import paired_table
from eeggraph.report.names import Names, labels, setting
from eeggraph.report.papers import glt_reproduction
from eeggraph.report.papers.published import Published
from eeggraph.report.papers.savings import COMPARED, saving, saving_cells
from eeggraph.report.papers.ticket_searches import POOLED, Result, Search, folds_by_subject, quick, searches
from eeggraph.runs.gather import CONTROL_MARK, Run

_METRICS = ("accuracy", "f1")
_INCOMPLETE = "A mean that an unfinished job belongs to is shown as incomplete."


def tables(named: Names) -> Section:
    """The reproduction, the paper's tables and figures, and paired tests between the graphs of each model."""
    runs = [run for run in named if not run.finished or run.classes]
    variants = {
        run: f"{label} {CONTROL_MARK}".strip() if run.control else label
        for run, label in labels(runs, ("model", "graph", "dataset.subjects")).items()
    }
    results = [result for run in runs for result in _results(run, runs, variants)]
    if not (scored := [result for result in results if result.scores]):
        return Section("EEG_GLT")
    by_place = {(run.job.overrides.get("dataset.subjects"), variants[run], *_axes(run)): run for run in runs}
    pairs = [
        (run, by_place[(*place[:3], earlier)])
        for place, run in by_place.items()
        for earlier in {"eeg_glt": ("pcc", "geodesic"), "pcc": ("geodesic",)}.get(place[3], ())
        if (*place[:3], earlier) in by_place
    ]
    in_rounds = [result for result in results if not quick(result.run)]
    made = [
        _means(results, named, "subject", "IV", "glt_table_4", "over models"),
        _means(results, named, "model", "V", "glt_table_5", "over subjects"),
        _densities(in_rounds, named),
        _savings(in_rounds, named),
        *paired_table(named, pairs, "glt_tests", "Graph against graph, for each model", _METRICS),
    ]
    for table in made:  # with one model, the paper's means repeat the first table
        if len({result.model for result in results}) == 1 and table.name not in (
            "glt_table_6",
            "glt_table_7",
        ):
            table.printed, table.minor = False, True
    finding = glt_reproduction.finding(scored)
    blocks: list[Block] = [glt_reproduction.table(scored), *_figures(scored)]
    blocks += [table for table in made if table.rows]
    return Section("EEG_GLT", blocks, finding=finding)


def _figures(results: Sequence[Result]) -> list[Picture]:
    first, matrices = results[0], {}
    for one in results:
        path = next(iter(folds_by_subject(one.run)[one.subject])) / "outputs.npz"
        alike = (one.subject, one.model, one.variant) == (first.subject, first.model, first.variant)
        if alike and one.run.layout and path.exists():
            matrices[one.graph] = one.run, path
    accuracies: dict[str, dict[str, dict[str, list[float]]]] = {}
    for one in results:
        design = marked(one.variant or f"by {one.run.job.config['split.unit']}", one.run.leak)
        graphs = accuracies.setdefault(design, {})
        graphs.setdefault(one.graph, {}).setdefault(one.model, []).append(one.scores["accuracy"])
    chance, runs = 1 / len(first.run.classes), [one.run for one in results]
    caption = "Accuracy by model and graph (Fig. 6), as means over subjects. Grey is chance."
    pictures = [picture("glt_figure_6", caption, runs, "graphs.accuracies", accuracies, chance)]
    if matrices:
        caption = (
            f"The adjacency matrices (Figs. 3 to 5) of {first.model}'s first fold for {first.subject}, "
            "from row to column, with absent edges in white."
        )
        pictures.append(picture("glt_graphs", caption, [], "graphs.matrices", matrices))
    return pictures


def _axes(run: Run) -> tuple[str, str]:
    return setting(run.job, "model") or "model", setting(run.job, "graph") or "graph"


def _results(run: Run, runs: Sequence[Run], variants: Names) -> Iterator[Result]:
    if len(run.finished) < len(run.jobs):  # its subjects are those of the jobs that were given the same
        scope = run.job.overrides.get("dataset.subjects")
        alike = [one for one in scores.finished(runs) if one.job.overrides.get("dataset.subjects") == scope]
        subjects = (
            dict.fromkeys(subject for one in alike for subject in folds_by_subject(one))
            if not run.finished
            else folds_by_subject(run)
        )
        for subject in subjects or [scope or POOLED]:
            yield Result(run, variants[run], *_axes(run), subject, {})
        return
    for subject in folds_by_subject(run):
        result = Result(run, variants[run], *_axes(run), subject, {})
        result.scores = {name: one.value for name, one in result.answers.levels["window"].measured.items()}
        yield result


def _groups(results: Sequence[Result], key: str) -> Iterator[tuple[str, list[tuple[str, list[Result]]]]]:
    """For each subject or model, each variant's row name and results."""
    grouped: dict[str, dict[str, list[Result]]] = {}
    for result in results:
        grouped.setdefault(getattr(result, key), {}).setdefault(result.variant, []).append(result)
    for value, variants in grouped.items():
        yield value, [(", ".join(filter(None, (value, variant))), own) for variant, own in variants.items()]


def _ours(name: str, results: Sequence[Result], cells: Sequence[Cell]) -> Row:
    return Row([name, "ours", *cells], any(result.run.leak for result in results))


def _mean(results: Sequence[Result], metric: str) -> Cell:
    if not all(result.scores for result in results):
        return "incomplete"
    values = np.array([result.scores[metric] for result in results], float)
    return number(values.mean(), ".2%", values.std() if len(values) > 1 else np.nan) if results else ""


def _means(results: Sequence[Result], named: Names, key: str, numeral: str, name: str, over: str) -> Table:
    published = Published.read(f"glt_{key}s", keys=2)
    grid = [(metric, graph) for metric in _METRICS for graph in dict.fromkeys(one.graph for one in results)]
    rows = []
    for value, variants in _groups(results, key):
        for label, own in variants:
            cells = [_mean([one for one in own if one.graph == graph], metric) for metric, graph in grid]
            rows.append(_ours(label, own, cells))
        cells = [published.cell((value, graph), metric, ".2%") for metric, graph in grid]
        if any(cells) and (
            all(one.four_classes for one in results) if key == "model" else _physionet(variants)
        ):
            rows.append(Row([value, "published", *cells], published=True))
    others = dict.fromkeys(one.model if key == "subject" else one.subject for one in results)
    listed = ", ".join(others) if len(others) <= 8 else len(others)
    note = f"Mean ± standard deviation {over} ({listed}). {_notes(results, published, named)}"
    columns = [key.capitalize(), "Source", *(f"{scores.title(metric)}, {graph}" for metric, graph in grid)]
    return Table(name, f"Table {numeral}: graphs for each {key}", columns, rows, note)


def _physionet(variants: Sequence[tuple[str, list[Result]]]) -> bool:
    """Only then is a subject the paper's subject."""
    return any(result.physionet for _, own in variants for result in own)


def _notes(results: Sequence[Result], published: Published, named: Names) -> str:
    unfinished = "" if all(result.scores for result in results) else f"{_INCOMPLETE} "
    if not all(result.four_classes for result in results):
        chances = {f"{1 / len(one.run.classes):.0%}" for one in results if one.scores}
        return (
            f"{unfinished}Chance is {' or '.join(sorted(chances))}. The paper's figures are for four classes."
        )
    if any(result.physionet for result in results) or "Table V " in published.source:
        return unfinished + published.note(named)
    return f"{unfinished}The published figures for single subjects appear with dataset=physionet_mi."


def _search(result: Result) -> Search | None:
    return next((search for search in searches(result.run) if search.subject == result.subject), None)


def _densities(results: Sequence[Result], named: Names) -> Table:
    published = Published.read("glt_densities")
    results = [one for one in results if one.graph == "eeg_glt"]
    models = list(dict.fromkeys(one.model for one in results))
    rows = []
    for subject, variants in _groups(results, "subject"):
        for label, own in variants:
            rows.append(
                _ours(label, own, [_density([one for one in own if one.model == model]) for model in models])
            )
        cells = [published.cell(subject, model, ".2%") for model in models]
        if any(cells) and _physionet(variants):
            rows.append(Row([subject, "published", *cells], published=True))
    note = "Chosen on validation data; of several folds, the mean ± standard deviation. "
    columns = ["Subject", "Source", *models]
    return Table(
        "glt_table_6",
        "Table VI: density of the ticket",
        columns,
        rows,
        note + _notes(results, published, named),
    )


def _density(results: Sequence[Result]) -> Cell:
    if not all(result.scores for result in results):
        return "incomplete"
    folds = [fold for search in filter(None, map(_search, results)) for fold in search.folds.values()]
    values = np.array([fold["rounds"][fold["ticket"]]["density"] for fold in folds])
    return number(values.mean(), ".2%", values.std() if len(values) > 1 else np.nan) if folds else ""


def _savings(results: Sequence[Result], named: Names) -> Table:
    published = Published.read("glt_savings")
    results = [one for one in results if one.graph in COMPARED]
    rows = []
    both = len({one.graph for one in results}) == 2
    for subject, variants in _groups(results if both else [], "subject"):
        rows += [_ours(label, own, saving(own)) for label, own in variants]
        if subject in published.rows and _physionet(variants):
            row = published.rows[subject]
            pcc = (row["pcc_model"], row["pcc_accuracy"], row["pcc_million_macs"])
            ticket = (row["model"], row["density"], row["accuracy"], row["million_macs"])
            rows.append(
                Row([subject, "published", *saving_cells(pcc, ticket, row["saving"])], published=True)
            )
    columns = ["Subject", "Source", "PCC model", "PCC accuracy", "PCC MACs (M)", "EEG_GLT model", "Density"]
    columns += ["Accuracy", "MACs (M)", "Saving", "Saving as executed"]
    note = (
        "The PCC model is the best on validation data. Beside it stands the EEG_GLT model and round with the "
        "fewest MACs that is at least as good on validation data. Accuracies are on test data, which chose "
        "nothing. Each fold chooses for itself, and means are shown. MACs follow the paper's convention; as "
        f"executed, pruning saves none, and only a smaller model does. {_notes(results, published, named)}"
    )
    return Table("glt_table_7", "Table VII: MACs saved", columns, rows, note)
