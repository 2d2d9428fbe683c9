"""Schedules, budgets, callbacks and resuming."""

import json
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pytest
import torch
from pytorch_lightning import Callback

from eeggraph.config.schema import load_config
from eeggraph.errors import UserError
from eeggraph.evaluation.plan import plan_split
from eeggraph.experiment.data import prepare
from eeggraph.training.convergence import undertrained
from eeggraph.training.fit import fit_fold

COHORT = ["dataset.cohort=8", "dataset.seconds=3", "split.folds=4"]
ANNEALED = [*COHORT, "model=gcn", "training=aggcn_annealed", "training.batch_size=4", "training.max_steps=21"]


class Spy(Callback):
    steps: ClassVar[list] = []

    def on_train_batch_start(self, trainer, *_):
        self.steps.append({"lr": trainer.optimizers[0].param_groups[0]["lr"]})

    def on_train_batch_end(self, trainer, module, *_):
        norms = [one.grad.norm() for one in module.parameters() if one.grad is not None]
        self.steps[-1]["norm"] = float(torch.stack(norms).norm())


def fitted(overrides, folder, on_epoch=lambda *_: None):
    config = load_config([*ANNEALED, *overrides.split()])
    windows = prepare(config.data)
    return fit_fold(config.fit, windows, plan_split(windows, config.split, 0).folds[0], folder, on_epoch)


def test_the_rate_rises_and_then_falls_as_torchs_own_schedules_do(tmp_path, monkeypatch):
    monkeypatch.setattr("eeggraph.training.lightning.stopping_and_own", lambda *_: [Spy()])
    monkeypatch.setattr(Spy, "steps", [])
    fitted("training.warmup=0.2 training.clip_norm=0.01", tmp_path)
    optimizer = torch.optim.SGD([torch.zeros(1)], load_config(ANNEALED).training.optimizer["lr"])
    schedules = torch.optim.lr_scheduler
    parts = [schedules.LinearLR(optimizer, 1 / 4, total_iters=3), schedules.CosineAnnealingLR(optimizer, 17)]
    schedule, expected = schedules.SequentialLR(optimizer, parts, [4]), []
    for _ in range(21):
        expected.append(optimizer.param_groups[0]["lr"])
        optimizer.step(), schedule.step()
    assert [step["lr"] for step in Spy.steps] == pytest.approx(expected)
    assert [step["norm"] for step in Spy.steps] == pytest.approx([0.01] * 21, rel=1e-3)


def test_smoothed_labels_keep_the_loss_above_their_entropy(tmp_path):
    smoothed, plain = (
        fitted(f"training.label_smoothing={share} training.max_steps=80", tmp_path).record["loss_curve"]
        for share in (0.8, 0.0)
    )
    entropy = -(0.6 * np.log(0.6) + 0.4 * np.log(0.4))
    assert min(plain) < entropy <= min(smoothed)


@pytest.mark.parametrize(
    ("overrides", "held_out"),
    [
        ("", False),
        ("graph=eeg_glt training.ticket_search=quick", False),
        ("graph=eeg_glt graph.rounds=2", True),
        ("training.tune_threshold=true", True),
        ("training.monitor=loss", True),
        ("training.patience=9", True),
        ("training.train_on_validation=false", True),
    ],
)
def test_the_validation_part_is_trained_on_only_if_nothing_needs_it(overrides, held_out, tmp_path):
    result = fitted(overrides, tmp_path)
    assert bool(len(result.val)) == held_out
    assert all(("val_loss" in epoch) == held_out for epoch in result.record["history"])


def test_a_stock_callback_from_the_configuration_watches_the_validation_loss(tmp_path):
    stop = "{_target_:pytorch_lightning.callbacks.EarlyStopping,monitor:val_loss,patience:1,min_delta:9.0}"
    assert len(fitted(f"+training.callbacks.stop={stop}", tmp_path).record["history"]) == 2
    with pytest.raises(UserError, match="subclass of"):
        fitted("+training.callbacks.odd._target_=collections.Counter", tmp_path)


@pytest.mark.parametrize(
    "overrides",
    [
        "",
        "training.monitor=average",
        "training.monitor=loss training.patience=2 training.max_steps=90",
        "graph=eeg_glt training.ticket_search=quick graph.prune_weights=0.1",
    ],
)
def test_an_interrupted_fit_resumes_to_the_same_result(overrides, tmp_path):
    overrides, heard = f"{overrides} training.checkpoint_seconds=0", []
    whole = fitted(overrides, tmp_path / "whole")

    def interrupt(share, epoch):
        heard.append((epoch["round"], epoch["epoch"]))
        if heard.count(heard[-1]) == 1 and epoch["epoch"] == 2:
            raise OSError

    for _ in range(1 + ("glt" in overrides)):
        with pytest.raises(OSError):
            fitted(overrides, tmp_path / "broken", interrupt)
    resumed = fitted(overrides, tmp_path / "broken", interrupt)
    assert heard.count((0, 0)) == heard.count((0, 1)) == 1
    np.testing.assert_array_equal(resumed.test, whole.test)
    assert resumed.record | {"seconds": 0} == whole.record | {"seconds": 0}


def test_the_quick_search_ends_at_the_papers_last_density(tmp_path):
    channels = 19  # of the simulated cap
    edges = channels * (channels - 1)
    for _ in range(19):
        edges -= -(-edges // 10)
    result = fitted("graph=eeg_glt training.ticket_search=quick", tmp_path)
    search, ticket = result.record["rounds"]
    assert search["edges"] == ticket["edges"] == int(result.network.graph.kept.sum()) == edges
    assert result.record["ticket"] == 1 and len(ticket["history"]) >= 2 * len(search["history"]) - 1


@pytest.mark.parametrize(
    ("curve", "kept", "said"),
    [
        (np.linspace(0.70, 0.695, 20), 9, "barely moved"),
        (np.linspace(0.7, 0.2, 20), 9, "falling steeply"),
        (np.linspace(0.7, 0.2, 20), 3, None),
        (0.3 + 0.4 * np.exp(-np.arange(20) / 4), 9, None),
    ],
)
def test_an_undertrained_network_is_told_from_its_losses(curve, kept, said):
    settings = replace(load_config(ANNEALED).training, max_epochs=None)
    found = undertrained([{"loss_curve": list(curve), "epoch": kept, "history": [{}] * 10}], settings)
    assert [said in one and "Raise training.max_steps" in one for one in found] == ([True] if said else [])


def test_a_run_says_what_its_budget_and_its_model_lack(cli, tmp_path):
    extra = [
        "training.optimizer.lr=1e-9",
        "training.max_epochs=50",
        "training.batch_size=64",
        "hydra.run.dir=run",
    ]
    outcome = cli(
        "train", *ANNEALED, *extra, "training.balance=false", "training.noise_sd=0", "model.encoder.dropout=0"
    )
    assert outcome.status == 0 and "training.max_epochs=50 has no effect" in outcome.err
    assert "undertrained" in json.loads((tmp_path / "run/metrics.json").read_text())["warnings"][-1]
    [ensemble] = json.loads((tmp_path / "run/model/model.json").read_text())["ensembles"]
    assert ensemble["calibrated"] is False and ensemble["temperature"] == 1
    assert "not calibrated" in cli("export", "run", "--out", "model.onnx").err
    assert "trained on it too" in (tmp_path / "run/report/methods.md").read_text()


def test_the_seed_of_the_split_fixes_the_folds_apart_from_the_weights():
    def tests(*overrides):
        config = load_config([*COHORT, *overrides])
        return [
            fold.test.tolist() for fold in plan_split(prepare(config.data), config.split, config.seed).folds
        ]

    assert tests("seed=1", "split.seed=2") == tests("seed=2") != tests("seed=1")
