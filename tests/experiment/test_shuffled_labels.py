"""dataset.shuffle_labels, the control in which labels mean nothing."""

import json

import pytest

from eeggraph.config.schema import load_config
from eeggraph.evaluation.design import KEYS
from eeggraph.experiment.data import prepare

COHORT = ["dataset.cohort=12", "dataset.seconds=3", "split.folds=3"]


@pytest.mark.parametrize(
    ("overrides", "unit", "pool"),
    [
        (COHORT, "subject", []),
        ([*COHORT, "dataset.task=regression", "dataset.label=severity"], "subject", []),
        (["dataset=synthetic_mi", "dataset.cohort=2"], "trial", ["subject"]),
    ],
)
def test_labels_swap_between_the_units_that_own_them(overrides, unit, pool):
    true, shuffled, again = (
        prepare(load_config([*overrides, "model=logistic", *more]).data).table
        for more in ([], ["dataset.shuffle_labels=true"], ["dataset.shuffle_labels=true", "seed=1"])
    )
    assert shuffled.equals(again) and shuffled.drop(columns="label").equals(true.drop(columns="label"))
    assert (shuffled["label"] != true["label"]).mean() > 0.25
    assert (shuffled.groupby(KEYS[unit])["label"].nunique() == 1).all()
    before, after = (
        one.drop_duplicates(KEYS[unit]).groupby([*pool, "label"]).size() for one in (true, shuffled)
    )
    assert before.equals(after)


def test_a_control_is_marked_wherever_it_is_shown(cli, tmp_path):
    outcome = cli(
        "train", "-m", "model=logistic", *COHORT, "dataset.shuffle_labels=false,true", "hydra.sweep.dir=out"
    )
    assert outcome.status == 0 and "(control)" in outcome.err and "[control]" in outcome.out
    marks = [json.loads((tmp_path / f"out/{job}/metrics.json").read_text())["control"] for job in (0, 1)]
    assert marks == [False, True]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "[control]" in page and "labels were shuffled between subjects" in page
    assert "is a control" in cli("export", "out/1", "--out", "model.onnx").err
    assert cli("explain", "out/1").status == 0
