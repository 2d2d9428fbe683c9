"""One cross-validated experiment, from a composed configuration to a run's folder."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch
from threadpoolctl import threadpool_limits

from eeggraph.config.schema import ExperimentConfig
from eeggraph.core.components import Config
from eeggraph.core.parallel import each
from eeggraph.core.progress import FoldProgress
from eeggraph.core.storage import file_digest, read_json, write_arrays, write_csv, write_json
from eeggraph.evaluation.decisions import output_columns
from eeggraph.evaluation.plan import SplitPlan, plan_split
from eeggraph.evaluation.splits import Fold
from eeggraph.experiment.data import prepare
from eeggraph.experiment.summary import run_summary
from eeggraph.inference.save import save_description, save_weights
from eeggraph.runs.epoch_log import EpochLog
from eeggraph.runs.folder import RunFolder
from eeggraph.runs.tickets import with_ticket_verdict, write_ticket
from eeggraph.training.batches import Rows
from eeggraph.training.convergence import budget_doubts
from eeggraph.training.fit import check_and_warm_up, fit_fold
from eeggraph.windows.table import Windows

log = logging.getLogger(__name__)


def run(
    config: ExperimentConfig,
    path: Path,
    windows: Windows | None = None,
    origin: Config | None = None,
    isolated: bool = False,
) -> dict[str, Any]:
    """Fit the folds that `path` does not hold yet, and return the content of metrics.json.

    `origin` is as for `RunFolder.claim`, and `isolated` as for `each`.
    """
    settings = config.training
    windows = windows or prepare(config.data, config.split)
    plan = with_ticket_verdict(plan_split(windows, config.split, config.seed), config.network.graph)
    plan.announce()
    folds = plan.folds
    check_and_warm_up(config.fit, windows)
    for doubt in () if config.fit.at_once else budget_doubts(settings, len(folds[0].train)):
        log.warning(doubt)
    folder = RunFolder(path)
    with folder.claim(config.composed, windows.fingerprint, origin):
        if folder.finished:
            log.info("A finished run with these settings and data was found, and is not trained again.")
            return folder.metrics()
        write_csv(path / "splits.csv", plan.listing())
        windows.quality.write(path)
        progress = FoldProgress(len(folds))

        def work(index: int) -> None:
            if not folder.holds(folds[index].name):
                _fit_and_store(
                    config, windows, folds[index], folder, lambda share: progress.report(index, share)
                )
            folder.tidy(folds[index].name)
            progress.report(index, 1.0)

        if (path / "folds").exists():
            done = sum(folder.holds(fold.name) for fold in folds)
            log.info(f"Resuming {path}, where {done} of {len(folds)} folds are finished.")
        with progress.bar:
            list(
                each(
                    work,
                    range(len(folds)),
                    settings.workers_for(len(folds)),
                    progress.draw,
                    isolated and not settings.on_gpu,
                )
            )
        _finish(config, windows, plan, folder)
    return folder.metrics()


def _finish(config: ExperimentConfig, windows: Windows, plan: SplitPlan, folder: RunFolder) -> None:
    """Gather the finished folds. metrics.json comes last, since it marks the run as finished."""
    answers = [_answers(windows, fold, folder) for fold in plan.folds]
    predictions = replace(
        plan.predictions(plan.folds, answers, windows.classes),
        subject_decision=config.training.subject_decision,
    )
    path = folder.path / "predictions.csv"
    write_csv(path, predictions.table.set_index(["repeat", "fold"]).reset_index())  # those two first
    save_description(folder, config, windows, plan.folds)
    records = [read_json(folder.fold(fold.name) / "fold.json") for fold in plan.folds]
    summary = run_summary(config, windows, plan, predictions, records)
    write_json(folder.path / "metrics.json", summary | {"digests": {path.name: file_digest(path)}})


def _fit_and_store(
    config: ExperimentConfig, windows: Windows, fold: Fold, folder: RunFolder, report: Callable[[float], None]
) -> None:
    """Fit one fold, and write its folder and its weights. `report` is told the share that is done."""
    path = folder.fold(fold.name)
    epochs = EpochLog(config.logger, config.training.max_epochs, path / "logs")

    def on_epoch(share: float, epoch: dict[str, float]) -> None:
        report(min(share, 0.99))
        epochs.add(epoch)

    try:
        with threadpool_limits(config.training.threads):  # the same sums, forked or not
            fitted = fit_fold(config.fit, windows, fold, path, on_epoch)
        epochs.complete(fitted.record)
    finally:
        epochs.close("failed")
    total = torch.zeros(())
    with torch.no_grad():  # the graph that the report draws: the mean over an even sample of test windows
        sample = Rows(windows, fitted.network, fold.test[:: 1 + len(fold.test) // 512])
        for batch in sample.batches():
            adjacency = fitted.network.adjacency(batch)
            total = total + adjacency.reshape(-1, *adjacency.shape[-2:]).mean(0) * len(batch["features"])
    write_arrays(
        path / "outputs.npz",
        val_rows=fold.val,
        val=fitted.val,
        test_rows=fold.test,
        test=fitted.test,
        adjacency=(total / len(sample)).numpy(),
    )
    write_ticket(path, fitted.network, windows.layout.channels)
    save_weights(folder.weights(fold.name), fitted.network)
    folder.finish_fold(fold.name, {"repeat": fold.repeat, "fold": fold.number, **fitted.record})


def _answers(windows: Windows, fold: Fold, folder: RunFolder) -> pd.DataFrame:
    """The columns of predictions.csv from `predicted` on, for a finished fold's test rows."""
    path = folder.fold(fold.name)
    with np.load(path / "outputs.npz") as stored:
        return output_columns(stored["test"], windows.classes, read_json(path / "fold.json")["threshold"])
