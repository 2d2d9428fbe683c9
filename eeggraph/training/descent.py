"""One fold's gradient descent: a single fit, or the rounds of a search for a lottery ticket."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from torch import Tensor

from eeggraph.graphs.ticket import TicketMask
from eeggraph.models.network import Network
from eeggraph.training import lottery
from eeggraph.training.batches import Rows, loss_and_accuracy, outputs
from eeggraph.training.callbacks import GradualPruning, WeightMasks
from eeggraph.training.lightning import TrainingData, descend
from eeggraph.training.settings import TrainingSettings

_KEPT = ("epoch", "history", "loss_curve")  # of the fit whose weights are the fold's


@dataclass(frozen=True)
class Descent:
    """`run` fits the network in place, and returns the fold's record."""

    network: Network
    train: Rows
    validation: Rows  # may be empty
    test: Rows  # scored in each round of a search, for the plot against density; nothing is chosen by it
    class_weights: Tensor | None
    settings: TrainingSettings
    folder: Path
    seed: int
    on_epoch: Callable[[float, dict[str, float]], None]  # the share that is done, and the epoch's scores

    def run(self) -> dict[str, Any]:
        """Search for a ticket if the graph is one, and otherwise train once."""
        if isinstance(self.network.graph, TicketMask):
            return self._search(self.network.graph)
        trained = self._fit(0, [self.settings], [])
        return {key: trained[key] for key in _KEPT}

    def _search(self, graph: TicketMask) -> dict[str, Any]:
        settings, network = self.settings, self.network
        rounds = min(graph.rounds, settings.max_rounds or graph.rounds)
        quick, steps = settings.ticket_search == "quick", settings.budget(len(self.train)).steps
        regimes = [settings] * rounds
        if quick:  # stopping early, or going back to a better epoch, would undo the pruning
            regimes = [
                replace(settings, monitor="last", patience=None, callbacks={}),
                replace(settings, max_steps=2 * steps, max_epochs=None),
            ]

        def scored_round(number: int, weight_masks: dict[str, Tensor]) -> dict[str, Any]:
            at = lottery.pruning_steps(rounds, steps) if quick and not number else []
            scores = self._fit(number, regimes, [WeightMasks(weight_masks), GradualPruning(graph, at)])
            shown = loss_and_accuracy(network, outputs(network, self.test), self.test.targets)
            return scores | {f"test_{name}": value for name, value in shown.items()}

        records, ticket = lottery.search(network, rounds, self.folder, scored_round, quick)
        return {key: records[ticket][key] for key in _KEPT} | {"rounds": records, "ticket": ticket}

    def _fit(self, number: int, regimes: Sequence[TrainingSettings], pruning: list[Any]) -> dict[str, Any]:
        """The round with this number, of as many as there are `regimes`."""
        epochs = [regime.budget(len(self.train)).epochs for regime in regimes]

        def report(epoch: dict[str, float]) -> None:
            done = sum(epochs[:number]) + epoch["epoch"] + 1
            self.on_epoch(done / sum(epochs), {"round": number, **epoch})

        data = TrainingData(self.train, self.validation, regimes[number], self.seed)
        checkpoint = self.folder / f"rounds/{number}.checkpoint"
        return descend(self.network, data, checkpoint, report, self.class_weights, pruning)
