"""Runs that can be found, followed and repeated, and settings that nothing reads."""

import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from eeggraph.config.compose import compose
from eeggraph.errors import UserError

SMALL = ["dataset.cohort=8", "dataset.seconds=4", "split.folds=2", "model=logistic"]
STORED = Path(__file__).parents[1] / "release/stored"


def repeat(run):
    return "train", "--config-path", f"{run}/.hydra", "--config-name", "config"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


@pytest.mark.parametrize("name", ["best", "connectome", "eeg_gcnn", "logistic", "riemann", "sweep/1"])
def test_a_run_of_the_second_release_repeats_its_predictions(cli, tmp_path, name):
    outcome = cli(*repeat(STORED / "0.2.0" / name), "hydra.run.dir=again")
    assert outcome.status == 0, outcome.err
    found, expected = (
        pd.read_csv(run / "predictions.csv") for run in (tmp_path / "again", STORED / "0.2.0" / name)
    )
    columns = [column for column in expected if column not in ("predicted", "threshold")]
    pd.testing.assert_frame_equal(
        found[columns], expected[columns], atol=0.02
    )  # processors round differently


@pytest.mark.parametrize(
    "name", ["0.1.0/aggcn", "0.1.0/logistic", "0.1.0/eeg_glt", "0.2.0/eeg_glt", "0.2.0/aggcn"]
)
def test_a_run_whose_fit_differs_repeats_its_settings_and_its_tests(cli, tmp_path, name):
    """The upgrade page lists the corrections. ASAP's choice of clusters turns on a processor's rounding."""
    outcome = cli(*repeat(STORED / name), "hydra.run.dir=again")
    assert outcome.status == 0, outcome.err
    assert ("made by eeggraph 0.1.0" in outcome.err) == name.startswith("0.1.0")
    found, expected = (pd.read_csv(run / "predictions.csv") for run in (tmp_path / "again", STORED / name))
    assert found[["fold", "subject", "label"]].equals(expected[["fold", "subject", "label"]])


def test_a_repeat_takes_overrides_and_says_that_the_data_differ(cli, tmp_path):
    assert cli("train", *SMALL, "model.head.C=0.5", "hydra.run.dir=first").status == 0
    same = cli(*repeat("first"), "hydra.run.dir=same")
    assert same.status == 0 and "differ" not in same.err
    assert (tmp_path / "same/predictions.csv").read_bytes() == (
        tmp_path / "first/predictions.csv"
    ).read_bytes()
    other = cli(*repeat("first"), "dataset.cohort=10", "features=hjorth", "hydra.run.dir=other")
    assert other.status == 0 and "differ from those of the stored run" in other.err
    config = (tmp_path / "other/.hydra/config.yaml").read_text()
    assert "C: 0.5" in config and "hjorth" in config
    assert "model: logistic" in (tmp_path / "other/.hydra/choices.yaml").read_text()


def test_a_repeat_runs_no_foreign_code_and_reads_no_variable_unless_trusted(cli, tmp_path):
    run = shutil.copytree(STORED / "0.2.0/logistic", tmp_path / "sent")
    path = run / ".hydra/config.yaml"
    text = path.read_text()
    write(path, text.replace("eeggraph.features.spectral.psd", "mine.psd"))
    assert "--trust-code" in cli(*repeat(run)).err
    assert "Cannot load _target_ 'mine.psd'" in cli(*repeat(run), "--trust-code").err
    write(path, text.replace("scaler: zscore", "scaler: ${oc.env:PATH}"))
    assert "model.scaler=${oc.env:PATH} is unknown" in cli(*repeat(run)).err


def test_a_run_without_a_terminal_says_what_it_does(cli):
    said = cli("train", *SMALL, "hydra.run.dir=out").err.splitlines()
    assert "logistic on synthetic, which is simulated" in said[0] and said[0].endswith("out")
    assert ["left" in line for line in said if " of 2 is done" in line] == [True, True]


def test_runs_are_listed_and_the_listed_commands_resume_them(cli, tmp_path):
    assert cli("train", *SMALL, "hydra.run.dir=outputs/one").status == 0
    assert cli("train", "-m", *SMALL, "seed=0,1", "hydra.sweep.dir=outputs/many").status == 0
    score = json.loads((tmp_path / "outputs/one/metrics.json").read_text())["subject"]["balanced_accuracy"][
        "mean"
    ]
    (tmp_path / "outputs/one/metrics.json").unlink()
    shutil.rmtree(tmp_path / "outputs/many/1")
    listed = json.loads(cli("runs", "--json").out)
    assert {run["path"]: run["state"] for run in listed} == {
        "outputs/one": "unfinished",
        "outputs/many/0": "finished",
        "outputs/many/1": "waiting",
    }
    for command in (run["resume"] for run in listed if run["resume"]):
        assert command in cli("runs").out and cli(*shlex.split(command)[1:]).status == 0
    [line] = [line for line in cli("runs").out.splitlines() if "outputs/one" in line]
    assert all(
        word in line for word in ("synthetic", "logistic", "finished", f"{score:.3f}", "split.folds=2")
    )
    code = "import sys, eeggraph.cli; eeggraph.cli.main(['runs']); sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False, capture_output=True).returncode == 0


def test_the_runs_of_each_release_are_listed(cli):
    listed = json.loads(cli("runs", STORED, "--json").out)
    assert len(listed) == len([*STORED.rglob("run.json")]) and {run["state"] for run in listed} == {
        "finished"
    }


def test_many_runs_fit_one_screen_with_the_best_first(cli):
    penalties = "model.head.C=" + ",".join(str(10.0**power) for power in range(-6, 3))
    shown = cli("train", "-m", *SMALL, "features=hjorth,rms", penalties, "hydra.sweep.dir=out").out
    rows = [line for line in shown.splitlines() if line.startswith("synthetic")]
    scores = [float(row.partition(" [")[0].split()[-1]) for row in rows]
    assert (
        len(shown.splitlines()) < 32 and "best 14 of 18" in shown and scores == sorted(scores, reverse=True)
    )


@pytest.mark.parametrize("model", ["model=logistic", "model=gcn training=smoke"])
def test_mlflow_gets_each_folds_name_settings_and_scores(cli, tmp_path, monkeypatch, model):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store := f"sqlite:///{tmp_path}/store.db")
    from mlflow import MlflowClient

    outcome = cli("train", *SMALL, *model.split(), "logger=mlflow", "hydra.run.dir=study")
    assert outcome.status == 0, outcome.err
    client = MlflowClient(store)
    runs = client.search_runs([client.get_experiment_by_name("eeggraph").experiment_id])
    table = pd.read_csv(tmp_path / "study/predictions.csv")
    assert len(runs) == 2
    for run in runs:
        fold, tested = run.data.params["fold"], table[table["fold"] == int(run.data.params["fold"][-1])]
        assert run.info.run_name.endswith(f"study {fold}") and run.data.params["dataset.cohort"] == "8"
        assert run.data.metrics["test_accuracy"] == pytest.approx(
            (tested["label"] == tested["predicted"]).mean()
        )
        assert ("train_loss" in run.data.metrics) == ("gcn" in model)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_run_records_the_working_folders_commit(cli, tmp_path):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in ("init -q", "commit -q --allow-empty -m first"):
        subprocess.run([*git, *arguments.split()], check=True)
    assert cli("train", *SMALL, "hydra.run.dir=out").status == 0
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], text=True).strip()
    assert json.loads((tmp_path / "out/run.json").read_text())["git_commit"] == commit


def test_a_key_that_nothing_reads_is_named_with_the_nearest(said):
    compose(
        [
            "++model.scalar=none",
            "++lr=0.5",
            "+trainer.max_epochs=1",
            "+width=8",
            "model.head.widths=[${width}]",
        ]
    )
    assert all(
        f"Did you mean {key}?" in said()
        for key in ("model.scaler", "training.optimizer.lr", "training.max_epochs")
    )
    assert "width has no effect" not in said()


def test_a_users_file_that_would_be_ignored_is_named(tmp_path, said):
    write(tmp_path / "training/smoke.yaml", "max_epochs: 1\n")
    write(tmp_path / "experiment/mine.yaml", "seed: 3\n")
    with pytest.raises(UserError, match="# @package _global_"):
        compose(["experiment=mine"], str(tmp_path))
    assert "smoke.yaml has no effect, since a built-in option has taken its name" in said()


def test_a_search_over_few_choices_tries_each_once_and_stores_every_value(cli, tmp_path):
    assert (
        cli("tune", *SMALL, "dataset.cohort=12", "model.head.C=0.001,0.01,0.1,1", "hydra.run.dir=out").status
        == 0
    )
    assert sorted(pd.read_csv(tmp_path / "out/trials.csv")["model.head.C"]) == [0.001, 0.01, 0.1, 1]
    assert "batch_size: 128" in (tmp_path / "out/conf/training/stored/standard.yaml").read_text()
    other = compose(["experiment=tuned", "features=hjorth"], "out/conf")
    assert "hjorth" in other["features"]["_target_"] and "band" not in other["features"]
    with pytest.raises(UserError, match="would only rename"):
        compose(["experiment=tuned", "model=aggcn"], "out/conf")
