"""EEG-GCNN's table."""

from eeggraph.report.blocks import Row, Section, Table
from eeggraph.report.names import Names, setting
from eeggraph.report.papers.published import Published, metrics_of, over_repeats, spread_note
from eeggraph.report.scores import finished, title
from eeggraph.report.seeds import with_seeds_merged


def table(named: Names) -> Section:
    """Each model's scores by subject, above the published ones."""
    published = Published.read("gcnn")
    named = with_seeds_merged(named)
    shown = metrics_of(named, ("auc", "precision", "sensitivity", "f1", "balanced_accuracy"))
    level = "subject" if all("subject" in run.levels for run in finished(named)) else "window"
    models = {run: setting(run.job, "model") for run in named}
    rows = []
    for model in dict.fromkeys(models.values()):
        for run in (run for run in named if models[run] == model):
            cells = (over_repeats(run, level, metric) for metric in shown)
            rows.append(Row([named[run], "ours", *cells], bool(run.leak)))
        if model in published.rows and "auc" in shown:
            cells = (published.cell(model, metric, ".2f") for metric in shown)
            rows.append(Row([str(model), "published", *cells], published=True))
            if any(corrected := [published.cell(model, f"corrected_{metric}") for metric in shown]):
                rows.append(Row([str(model), "published, corrected", *corrected], published=True))
    note = f"{spread_note(named)} Under split=holdout each fold's model is a repeat. {published.note(named)}"
    columns = ["Model", "Source", *map(title, shown)]
    return Section(
        "EEG-GCNN", [Table("gcnn_table", f"EEG-GCNN and its baselines, by {level}", columns, rows, note)]
    )
