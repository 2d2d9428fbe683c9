"""AGGCN's folds on PyG, with Lightning and a DataLoader: aggcn.py DATA.npz OUT.npy [OVERRIDES].

The archive holds `features` [rows, N, F], `targets` [rows], and `parts` [folds, rows], which is 0 for
training, 1 for validation and 2 for testing. Folds run in turn, on all of PyTorch's threads.
"""

import copy
import sys

import numpy as np
import pytorch_lightning as lightning
import torch
from torch import Tensor
from torch.utils.data import DataLoader, TensorDataset

from benchmarks.steps import networks
from eeggraph.core.components import build
from eeggraph.models.network import Network
from eeggraph.training.loss import training_loss
from eeggraph.training.settings import TrainingSettings


class Module(lightning.LightningModule):
    """Keeps the best epoch's weights in memory, which is quicker than a checkpoint."""

    def __init__(self, network: Network, settings: TrainingSettings) -> None:
        super().__init__()
        self.network, self.settings, self.least = network, settings, np.inf

    def configure_optimizers(self) -> tuple[list, list]:
        optimizer = build(self.settings.optimizer, params=self.parameters())
        return [optimizer], [torch.optim.lr_scheduler.ExponentialLR(optimizer, self.settings.lr_decay)]

    def training_step(self, batch: list[Tensor]) -> Tensor:
        return training_loss(self.network, {"features": batch[0]}, batch[1], self.settings)

    def validation_step(self, batch: list[Tensor]) -> None:
        self.log(
            "val_loss", torch.nn.functional.cross_entropy(self.network({"features": batch[0]}), batch[1])
        )

    def on_validation_end(self) -> None:
        if (loss := float(self.trainer.callback_metrics["val_loss"])) < self.least:
            self.least, self.best = loss, copy.deepcopy(self.state_dict())


def main(data: str, out: str, *overrides: str) -> None:
    """Write each row's probability of the first class, from the fold that tests it."""
    lightning.seed_everything(0)
    arrays = np.load(data)
    x, y = torch.from_numpy(arrays["features"]), torch.from_numpy(arrays["targets"])
    _, untrained, settings = networks(list(overrides), x.shape[1], x.shape[2], classes=2)
    p = torch.full((len(x),), torch.nan)
    for parts in torch.from_numpy(arrays["parts"]):
        train, val = (TensorDataset(x[parts == part], y[parts == part]) for part in (0, 1))
        module = Module(copy.deepcopy(untrained), settings)
        stopping = lightning.callbacks.EarlyStopping(
            "val_loss", patience=settings.patience or settings.max_epochs or 1
        )
        lightning.Trainer(
            accelerator="cpu",
            max_epochs=settings.max_epochs,
            callbacks=[stopping],
            logger=False,
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            num_sanity_val_steps=0,
        ).fit(module, DataLoader(train, settings.batch_size, shuffle=True), DataLoader(val, 256))
        module.load_state_dict(module.best)
        with torch.no_grad():
            p[parts == 2] = module.network.eval()({"features": x[parts == 2]}).softmax(1)[:, 0]
    np.save(out, p.numpy())


if __name__ == "__main__":
    main(*sys.argv[1:])
