"""Sweeps with invented predictions, so that the right answer is known and nothing is trained."""

import pytest
import yaml

from eeggraph.core.storage import read_json, write_csv, write_json, write_text
from eeggraph.report.page import Report
from eeggraph.runs.gather import find_runs


class Sweep:
    def __init__(self, path, experiment=None):
        self.path, self.experiment, self.jobs = path, experiment, []

    def add(
        self, overrides, table=None, fold=lambda number: {}, failure=None, data="data", config=(), format=2
    ):
        """A job that finished with `table`, or failed, or else is missing."""
        path = self.path / str(len(self.jobs))
        self.jobs.append({"folder": path.name, "overrides": overrides.split()})
        write_json(self.path / "sweep.json", {"format": 1, "experiment": self.experiment, "jobs": self.jobs})
        if failure:
            write_json(path / "failure.json", {"format": 1, "message": failure})
        if table is None:
            return path
        typed = dict(one.split("=", 1) for one in overrides.split())
        unit = typed.get("split", "subject")
        settings = {
            "model": {"name": typed.get("model")},
            "split": {"unit": unit, "only": typed.get("split.only")},
            "dataset": {
                "_target_": typed.get("dataset", ""),
                "root": data,
                "shuffle_labels": "dataset.shuffle_labels" in typed,
            },
            **dict(config),
        }
        write_text(path / ".hydra/config.yaml", yaml.safe_dump(settings))
        write_csv(path / "predictions.csv", table)
        folds = list(table.groupby(["repeat", "fold"]).groups)
        for repeat, number in folds:
            record = {"repeat": int(repeat), "fold": int(number), **fold(int(number))}
            write_json(path / f"folds/repeat{repeat}_fold{number}/fold.json", record)
        metrics = {
            "format": format,
            "leaks": unit == "sample",
            "leak": "windows are shuffled" if unit == "sample" else None,
            "classes": [name[2:] for name in table if name.startswith("p_")],
            "subject_decision": "mean",
            "folds": len(folds),
            "fingerprint": data,
        }
        write_json(path / "metrics.json", metrics)
        return path

    def table(self, name):
        """A table as its CSV file holds it, or None."""
        from eeggraph.report.formats import spreadsheet

        found = [table for table in Report(self.path, find_runs(self.path)).tables if table.name == name]
        return spreadsheet(found[0]) if found else None

    def written(self):
        return read_json(self.path / "report/files.json")["files"]


@pytest.fixture
def new_sweep(tmp_path):
    return lambda experiment=None, name="sweep": Sweep(tmp_path / name, experiment)
