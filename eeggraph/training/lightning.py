"""Gradient descent on one fold, with Lightning."""

import io
import logging
import math
import signal
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from eeggraph.core.components import build
from eeggraph.core.storage import replacing
from eeggraph.errors import UserError
from eeggraph.models.network import Network
from eeggraph.training.batches import Rows, loss_and_accuracy, outputs
from eeggraph.training.loss import Batch, training_loss
from eeggraph.training.settings import PRECISIONS, TrainingSettings

with warnings.catch_warnings(action="ignore"):
    import pytorch_lightning as lightning
    from lightning_fabric.plugins.environments import LightningEnvironment

for _name in ("pytorch_lightning", "lightning_fabric"):
    logging.getLogger(_name).setLevel(logging.ERROR)

Epoch = dict[str, float]  # epoch, train_loss, val_loss and, with classes, val_accuracy


class TrainingData(lightning.LightningDataModule):
    """Its own loader: a DataLoader, which collates row by row, is slower than these models."""

    def __init__(self, rows: Rows, settings: TrainingSettings, seed: int, first_epoch: int) -> None:
        super().__init__()
        self.rows, self.settings, self.seed, self.epoch = rows, settings, seed, first_epoch
        # Batches of nearly equal size, so that batch normalisation never meets a lone row.
        self.splits = min(math.ceil(len(rows) / settings.batch_size), len(rows) // 2)

    def train_dataloader(self) -> "TrainingData":
        return self

    def __len__(self) -> int:
        return min(self.splits, self.settings.max_batches or self.splits)

    def __iter__(self) -> Iterator[Batch]:
        # All randomness follows from the epoch's number, so a resumed fit equals an unbroken one.
        random = np.random.default_rng([self.seed, self.epoch])
        torch.manual_seed(int(random.integers(2**63)))
        self.epoch += 1
        targets = self.rows.targets
        if self.settings.balance and not targets.is_floating_point():
            weights = 1 / np.bincount(targets.numpy())[targets.numpy()]
            order = random.choice(len(targets), len(targets), p=weights / weights.sum())
        else:
            order = random.permutation(len(targets))
        for which in np.array_split(order, self.splits)[: len(self)]:
            yield self.rows.inputs(which), targets[which]


class TrainingModule(lightning.LightningModule):
    """Keeps the weights of the best validation epoch, and stops when there has long been no better."""

    class_weights: Tensor | None  # [classes], in the loss

    def __init__(
        self,
        network: Network,
        validation: Rows,
        settings: TrainingSettings,
        checkpoint: Path,
        on_epoch: Callable[[Epoch], None],
        weight_masks: dict[str, Tensor],
        class_weights: Tensor | None = None,
    ) -> None:
        super().__init__()
        self.network, self.validation, self.settings = network, validation, settings
        self.checkpoint, self.on_epoch, self.weight_masks = checkpoint, on_epoch, weight_masks
        self.register_buffer("class_weights", class_weights, persistent=False)
        self.history: list[Epoch] = []
        self.best: dict[str, Tensor] = {}
        self.losses: list[Tensor] = []
        self.saved_at = time.monotonic()
        self.on_sigterm = signal.getsignal(signal.SIGTERM)
        self.resumed = _read_checkpoint(checkpoint)
        if self.resumed:
            self.history, self.best = self.resumed["history"], self.resumed["best"]
            network.load_state_dict(self.resumed["network"])

    def configure_optimizers(self) -> torch.optim.Optimizer:
        try:
            optimizer = build(self.settings.optimizer, params=self.network.parameters())
        except ValueError as error:
            raise UserError(f"training.optimizer: {error}.") from error
        if self.resumed:
            optimizer.load_state_dict(self.resumed["optimizer"])
        return optimizer

    def on_train_start(self) -> None:
        # Lightning's own handler would answer SIGTERM by exiting with status 0.
        if signal.getsignal(signal.SIGTERM) != self.on_sigterm:
            signal.signal(signal.SIGTERM, self.on_sigterm)

    def on_train_epoch_start(self) -> None:
        self.network.train()
        decay = self.settings.lr_decay ** (len(self.history) // self.settings.lr_decay_every)
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = self.settings.optimizer["lr"] * decay

    def training_step(self, batch: Batch) -> Tensor:
        loss = training_loss(self.network, *batch, self.settings, self.class_weights)
        self.losses.append(loss.detach())
        return loss

    def on_train_batch_end(self, *_: Any) -> None:
        for name, mask in self.weight_masks.items():
            self.network.get_parameter(name).data *= mask.to(self.device)

    def on_train_epoch_end(self) -> None:
        with self.trainer.precision_plugin.forward_context():
            predicted = outputs(self.network, self.validation)
        scores = loss_and_accuracy(self.network, predicted, self.validation.targets, self.settings.balance)
        epoch = {"epoch": len(self.history), "train_loss": float(torch.stack(self.losses).mean())}
        epoch |= {f"val_{name}": value for name, value in scores.items()}
        self.losses.clear()
        if not all(map(math.isfinite, epoch.values())):
            raise UserError(
                f"Training diverged in epoch {len(self.history) + 1}: the loss is not finite. "
                "Lower training.optimizer.lr."
            )
        self.history.append(epoch)
        since_best = len(self.history) - 1 - best_epoch(self.history, self.settings)
        if since_best == 0:
            self._keep_weights()
        if self.settings.patience and since_best >= self.settings.patience:
            self.trainer.should_stop = True
        elif time.monotonic() - self.saved_at >= self.settings.checkpoint_seconds:
            self._save()
        self.on_epoch(epoch)

    def _keep_weights(self) -> None:
        averaged = (
            len(self.history) - self.settings.max_epochs // 2 if self.settings.monitor == "average" else 1
        )
        for name, value in self.network.state_dict().items():
            if averaged > 1 and value.is_floating_point():
                self.best[name].lerp_(value.cpu(), 1 / averaged)
            else:
                self.best[name] = value.cpu().clone()

    def _save(self) -> None:
        state = {"history": self.history, "best": self.best, "network": self.network.state_dict()}
        content = io.BytesIO()  # writing to a full disk, torch.save would hide the cause
        torch.save(state | {"optimizer": self.trainer.optimizers[0].state_dict()}, content)
        with replacing(self.checkpoint) as partial:
            partial.write_bytes(content.getbuffer())
        self.saved_at = time.monotonic()


def best_epoch(history: list[Epoch], settings: TrainingSettings) -> int:
    """The number of the epoch whose weights are kept: the earliest best, or the last if they are averaged."""
    if settings.monitor == "average":
        return len(history) - 1
    by_accuracy = settings.monitor == "accuracy" and "val_accuracy" in history[0]
    return int(np.argmin([-epoch["val_accuracy"] if by_accuracy else epoch["val_loss"] for epoch in history]))


def descend(module: TrainingModule, training: Rows, seed: int) -> list[Epoch]:
    """Train, and leave the network on the CPU with its best weights."""
    settings, done = module.settings, len(module.history)
    with warnings.catch_warnings(action="ignore"):  # Lightning's advice is for other programs than this
        trainer = lightning.Trainer(
            accelerator=settings.accelerator,
            devices=1,
            precision=PRECISIONS[str(settings.precision)],  # type: ignore[arg-type]
            max_epochs=settings.max_epochs - done,
            barebones=True,
            # Each fit is one process, whatever the scheduler's variables say.
            plugins=[LightningEnvironment()],
        )
        on_ctrl_c = signal.getsignal(signal.SIGINT)
        try:
            trainer.fit(module, datamodule=TrainingData(training, settings, seed, done))
        except SystemExit as stop:  # Lightning turns Ctrl-C into a silent exit
            if isinstance(stop.__context__, KeyboardInterrupt):
                signal.signal(signal.SIGINT, on_ctrl_c)
                raise KeyboardInterrupt from None
            raise
    module.network.cpu().load_state_dict(module.best)
    return module.history


def _read_checkpoint(path: Path) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(path) as archive:  # torch.load ignores the checksums
            return {} if archive.testzip() else torch.load(path, weights_only=True, map_location="cpu")
    except Exception:  # absent or damaged: starting again gives the same result
        return {}
