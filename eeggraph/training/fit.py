"""Everything right of the split, for one fold. Only its training and validation rows shape the network."""

import logging
import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch

from eeggraph.core.allocator import keep_freed_memory
from eeggraph.errors import UserError
from eeggraph.evaluation.decisions import probabilities, tuned_threshold
from eeggraph.evaluation.design import KEYS, Design, numbered
from eeggraph.evaluation.splits import Fold
from eeggraph.graphs.building import check_learnable
from eeggraph.graphs.ticket import TicketMask
from eeggraph.models.cost import executed_macs, paper_macs
from eeggraph.models.estimators import Estimator, Linear
from eeggraph.models.network import Network
from eeggraph.models.settings import NetworkSettings
from eeggraph.training.at_once import fit_at_once
from eeggraph.training.batches import Rows, length_weights, outputs
from eeggraph.training.settings import FitSettings, TrainingSettings
from eeggraph.windows.table import Part, Windows

log = logging.getLogger(__name__)

MOST_EDGE_VALUES = 2**30  # over all windows: 4 GiB, which each fold that is being fitted holds

OnEpoch = Callable[[float, dict[str, float]], None]  # the share of the fold that is done, and the scores


@dataclass(frozen=True)
class FoldResult:
    """A fitted network, and its outputs for the fold's held-out rows."""

    network: Network
    # [validation rows, outputs]: logits, or the regressed value; from before any refit. It has no rows
    # if the network was trained on them.
    val: np.ndarray
    test: np.ndarray
    record: dict[str, Any]  # see docs/outputs.md, fold.json
    first_adjacency: np.ndarray | None  # [N, N] the random start of a learned graph that all windows share


def new_network(settings: NetworkSettings, windows: Windows) -> Network:
    """An unfitted network that suits the windows' channels, features and classes."""
    return Network(settings, windows.layout, windows.array(settings.features).shape[-1], len(windows.classes))


def check_and_warm_up(fit: FitSettings, windows: Windows) -> None:
    """Do what all folds share, and meet any mistake in the settings, before processes are forked."""
    settings = fit.training
    torch.set_num_threads(1)  # a process that has used OpenMP threads cannot be forked
    network = new_network(fit.network, windows).eval()
    at_once = isinstance(network.head, Estimator)
    _check_edges(network, windows)
    if settings.tune_threshold and len(windows.classes) > 2:
        raise UserError("A threshold needs two classes. Set training.tune_threshold=false.")
    output = network(Rows(windows, network, np.arange(2)).inputs(slice(None)))
    if at_once and any(weight.requires_grad for weight in network.graph.parameters()):
        raise UserError(
            "This graph learns its weights by gradient descent, and this head is fitted in closed form, so "
            "it would learn nothing. Use head=linear, or a graph that is not learned."
        )
    check_learnable(network.graph, output)
    if not at_once:
        if doubt := settings.precision_doubt():
            log.warning(doubt)
        with warnings.catch_warnings(action="ignore"):
            import eeggraph.training.descent  # noqa: F401  (Lightning takes seconds to import)


def trains_on_validation(settings: TrainingSettings, network: Network) -> bool:
    """Whether gradient descent takes the validation part too: that is asked for, and nothing needs it."""
    chooses_round = isinstance(network.graph, TicketMask) and settings.ticket_search == "rounds"
    needed = settings.watches_validation or chooses_round or isinstance(network.head, Estimator)
    return settings.train_on_validation and not needed


def fit_fold(
    fit: FitSettings, windows: Windows, fold: Fold, folder: Path, on_epoch: OnEpoch = lambda *_: None
) -> FoldResult:
    """Fit a new network. What an interrupted call left in `folder` is taken up."""
    started = time.perf_counter()
    settings = fit.training
    seed = int(np.random.SeedSequence([fit.seed, fold.repeat, fold.number]).generate_state(1)[0])
    keep_freed_memory()
    torch.set_num_threads(settings.threads)
    torch.manual_seed(seed)
    network = new_network(fit.network, windows)
    if trains_on_validation(settings, network):
        fold = replace(fold, train=fold.seen, val=fold.val[:0])
    train, val, test = (Rows(windows, network, rows) for rows in (fold.train, fold.val, fold.test))
    part = Part(windows, fold.train)
    network.scaler.fit(lambda: part.extracted(fit.network.features))
    network.graph.fit(part)
    network.fit_parts(train.examples())
    if not network.classes:
        network.target_mean.fill_(train.targets.mean())
        network.target_sd.fill_(float(train.targets.std()) or 1.0)

    first_adjacency = _random_start(network, train)
    record: dict[str, Any] = {"history": []}
    if isinstance(network.head, Estimator):
        val_outputs = fit_at_once(network, windows, fold, settings.balance)
        if isinstance(network.head, Linear):
            record["C"] = network.head.C
    else:
        from eeggraph.training.descent import Descent

        monitored, plotted = (Rows(windows, network, _capped(one, settings)) for one in (fold.val, fold.test))
        weighted = network.classes and not settings.balance
        weights = torch.from_numpy(length_weights(windows, fold.train)).float() if weighted else None
        record = Descent(network, train, monitored, plotted, weights, settings, folder, seed, on_epoch).run()
        val_outputs = outputs(network, val).numpy() if len(val) else np.zeros((0, network.classes or 1), "f4")

    threshold = None
    if settings.tune_threshold and network.classes == 2:
        groups = decision_groups(windows.table, fold.val, settings.subject_decision)
        threshold = tuned_threshold(probabilities(val_outputs)[:, 0], val.targets.numpy() == 0, groups)
    test_outputs = outputs(network, test).numpy()
    record |= {"threshold": threshold, **_cost(network, train), "seconds": time.perf_counter() - started}
    return FoldResult(network, val_outputs, test_outputs, record, first_adjacency)


@torch.no_grad()
def _random_start(network: Network, train: Rows) -> np.ndarray | None:
    if not [*network.graph.parameters()] or isinstance(network.graph, TicketMask):
        return None
    adjacency = network.eval().adjacency(train.inputs(slice(2)))
    return adjacency.numpy().copy() if adjacency.dim() == 2 else None


def _capped(rows: np.ndarray, settings: TrainingSettings) -> np.ndarray:
    """An even sample of held-out rows that fills at most `training.max_batches` batches."""
    most = settings.max_batches * settings.batch_size if settings.max_batches else math.inf
    return rows[:: max(1, math.ceil(len(rows) / most))]


def decision_groups(table: pd.DataFrame, rows: np.ndarray, rule: str) -> np.ndarray:
    """For `rows` of the table of windows, the units whose mean probability a threshold is applied to.

    They are subjects or recordings where the labels belong to those. A vote counts windows' decisions.
    """
    design = Design.of(table)
    if rule == "vote" or not design.by_recording:
        return rows
    return numbered(table, KEYS["subject" if design.by_subject else "recording"])[rows]


def _check_edges(network: Network, windows: Windows) -> None:
    """Refuse what is too large before any edge is measured, and say where the rate has cut a band."""
    layout, count = windows.layout, len(windows.table) * network.steps
    values = count * sum(block.width for block in network.edges.blocks)
    if values > MOST_EDGE_VALUES:
        raise UserError(
            f"{count:,} windows of {len(layout.channels)} channels have {values:,} edge features in all, and "
            f"the limit is {MOST_EDGE_VALUES:,}. Use fewer signal.channels, fewer edges.bands, "
            "or fewer windows (a longer signal.window and signal.step, or signal.max_seconds)."
        )
    if any(block.measure.cut_by_rate for block in network.edges.blocks):
        log.info(f"The edges' bands end at {layout.sfreq / 2:g} Hz, the Nyquist frequency of these data.")


@torch.no_grad()
def _cost(network: Network, train: Rows) -> dict[str, int | None]:
    window = train.inputs(slice(1))
    adjacency = network.stages(window)["adjacency"]
    edges = int((adjacency.reshape(-1, *adjacency.shape[-2:])[0] != 0).fill_diagonal_(False).sum())
    return {
        "parameters": sum(parameter.numel() for parameter in network.parameters()),
        "macs": executed_macs(network, window),
        "paper_macs": paper_macs(network, edges),
    }
