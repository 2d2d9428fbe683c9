"""What happens around the steps of a fit: records, early stopping, keeping weights, and pruning."""

import math
from typing import Any

import numpy as np
import torch
from pytorch_lightning import Callback, LightningModule, Trainer
from pytorch_lightning.callbacks import EarlyStopping
from torch import Tensor

from eeggraph.core.components import build
from eeggraph.errors import UserError
from eeggraph.graphs.ticket import TicketMask
from eeggraph.training.lottery import prune
from eeggraph.training.settings import TrainingSettings

Epoch = dict[str, float]  # epoch and train_loss; if validated, val_loss and, with classes, val_accuracy

_CURVE_POINTS = 20


class History(Callback):
    """Records each epoch's scores and each step's loss, and ends a fit that diverges."""

    def __init__(self) -> None:
        self.epochs: list[Epoch] = []
        self.losses: list[float] = []  # of the steps of all finished epochs
        self.latest: list[Tensor] = []  # those of this epoch stay on the device, which need not wait

    def on_train_batch_end(self, trainer: Trainer, module: LightningModule, outputs: Any, *_: Any) -> None:
        self.latest.append(outputs["loss"])

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        losses, self.latest = torch.stack(self.latest), []
        module.log("train_loss", losses.mean())
        logged = trainer.callback_metrics
        names = [name for name in ("train_loss", "val_loss", "val_accuracy") if name in logged]
        epoch: Epoch = {"epoch": len(self.epochs), **{name: float(logged[name]) for name in names}}
        if not all(map(math.isfinite, epoch.values())):
            raise UserError(
                f"Training diverged in epoch {len(self.epochs) + 1}: the loss is not finite. "
                "Lower training.optimizer.lr."
            )
        self.epochs.append(epoch)
        self.losses += losses.tolist()

    def loss_curve(self) -> list[float]:
        """The mean training loss in each twentieth of the steps, or in each step if there are fewer."""
        pieces = np.array_split(self.losses, min(_CURVE_POINTS, len(self.losses)))
        return [float(piece.mean()) for piece in pieces]

    def state_dict(self) -> dict[str, Any]:
        return {"epochs": self.epochs, "losses": self.losses}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.epochs, self.losses = state_dict["epochs"], state_dict["losses"]


class KeptWeights(Callback):
    """Holds the weights that `training.monitor` asks for, and the number of their epoch.

    Lightning's ModelCheckpoint would write each better epoch to disk, which takes longer than a small epoch.
    """

    def __init__(self, monitor: str, epochs: int) -> None:
        self.monitor, self.first_averaged = monitor, epochs // 2
        self.weights: dict[str, Tensor] = {}  # empty if the last are kept
        self.epoch, self.best = 0, math.inf

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        if self.monitor in ("loss", "accuracy"):
            name, sign = _watched(self.monitor, "val_accuracy" in trainer.callback_metrics)
            if (score := sign * float(trainer.callback_metrics[name])) >= self.best:
                return
            self.best = score
        self.epoch = trainer.current_epoch
        if self.monitor == "last":
            return
        averaged = self.epoch + 1 - self.first_averaged if self.monitor == "average" else 1
        for name, value in module.get_submodule("network").state_dict().items():
            if averaged > 1 and value.is_floating_point():
                self.weights[name].lerp_(value.cpu(), 1 / averaged)
            else:
                self.weights[name] = value.cpu().clone()

    def state_dict(self) -> dict[str, Any]:
        return {"weights": self.weights, "epoch": self.epoch, "best": self.best}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.weights, self.epoch, self.best = (state_dict[key] for key in ("weights", "epoch", "best"))


class WeightMasks(Callback):
    """Holds the weights that a ticket search has pruned at zero. `masks` go by the parameters' names."""

    def __init__(self, masks: dict[str, Tensor]) -> None:
        self.masks = masks

    def on_train_batch_end(self, trainer: Trainer, module: LightningModule, *_: Any) -> None:
        for name, mask in self.masks.items():
            module.get_parameter(f"network.{name}").data *= mask.to(module.device)


class GradualPruning(Callback):
    """Prunes a graph's weakest edges after each of `steps`, which count from 1 and may repeat."""

    def __init__(self, graph: TicketMask, steps: list[int]) -> None:
        self.graph, self.steps = graph, steps

    def on_train_batch_end(self, trainer: Trainer, *_: Any) -> None:
        graph = self.graph
        for _pruning in range(self.steps.count(trainer.global_step)):
            if (kept := prune(graph.mask.detach(), graph.kept, graph.prune_edges)).any():
                graph.kept.copy_(kept)


def stopping_and_own(settings: TrainingSettings, classifies: bool) -> list[Callback]:
    """Early stopping, if `training.patience` asks for it, and those of `training.callbacks`."""
    callbacks: list[Callback] = []
    if settings.patience:
        name, sign = _watched(settings.monitor, classifies)
        mode = "min" if sign > 0 else "max"
        callbacks.append(
            EarlyStopping(name, patience=settings.patience, mode=mode, check_on_train_epoch_end=True)
        )
    for name, config in settings.callbacks.items():
        callbacks.append(build(config))
        if not isinstance(callbacks[-1], Callback):
            raise UserError(f"training.callbacks.{name} must be a subclass of pytorch_lightning.Callback.")
    return callbacks


def _watched(monitor: str, classifies: bool) -> tuple[str, int]:
    """The logged score that tells a better epoch, and the sign that makes less of it better."""
    return ("val_accuracy", -1) if monitor == "accuracy" and classifies else ("val_loss", 1)
