"""A network's view of the windows: whole batches sliced from arrays."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from eeggraph.evaluation.design import Design
from eeggraph.models.examples import BATCH_VALUES, Examples
from eeggraph.models.network import Network
from eeggraph.windows.table import Windows

EVALUATION_BATCH = 256


class Rows:
    """Some rows of the table, with their inputs and targets."""

    def __init__(self, windows: Windows, network: Network, rows: np.ndarray) -> None:
        self.rows, self.classes = rows, windows.classes
        self.arrays = {name: windows.array(function) for name, function in network.functions.items()}
        self.targets = torch.from_numpy(windows.targets()[rows])

    def __len__(self) -> int:
        return len(self.rows)

    def inputs(self, which: np.ndarray | slice, device: torch.device | None = None) -> dict[str, Tensor]:
        """The network's inputs for some places among these rows."""
        rows = self.rows[which]
        return {name: torch.as_tensor(array[rows], device=device) for name, array in self.arrays.items()}

    @property
    def batch_size(self) -> int:
        """That of `batches`. It is smaller where a window has many values."""
        fitting = 2 * BATCH_VALUES // sum(array[0].size for array in self.arrays.values())
        return min(EVALUATION_BATCH, max(1, fitting))

    def batches(self, device: torch.device | None = None) -> Iterator[dict[str, Tensor]]:
        """All the inputs in order."""
        size = self.batch_size
        for first in range(0, len(self), size):
            yield self.inputs(slice(first, first + size), device)

    def examples(self) -> Examples:
        """These rows, for the parts of a network that are fitted in one go."""
        targets = self.targets.numpy()
        groups = targets if self.classes else (targets > np.median(targets)).astype(int)
        return Examples(self.arrays, self.rows, groups, self.classes)


def length_weights(windows: Windows, rows: np.ndarray) -> np.ndarray:
    """[classes] a weight for each class's windows, so that long recordings do not make it seem commoner.

    All folds learn from the same number of subjects of each class, but not of windows. A class whose long
    recordings are being tested would seem rare, and noise would score below chance. So where labels belong
    to recordings or subjects, a class weighs as its share of those. Regression has no weights.
    """
    design, classes = Design.of(windows.table), len(windows.classes)
    if not classes or not design.by_recording:
        return np.ones(classes)
    targets = windows.targets()[rows]
    of_units = np.unique(design.units(windows.table)[rows] * classes + targets) % classes
    units, own = (np.bincount(one, minlength=classes) for one in (of_units, targets))
    return units * len(rows) / (len(of_units) * own.clip(1))


@torch.no_grad()
def outputs(network: Network, rows: Rows) -> Tensor:
    """[rows, outputs] on the CPU, computed with the network in evaluation mode."""
    network.eval()
    return torch.cat([network(batch).float().cpu() for batch in rows.batches(network.target_sd.device)])


def loss_and_accuracy(
    network: Network, predicted: Tensor, targets: Tensor, balance: bool = False
) -> dict[str, float]:
    """Regression has no accuracy, and its loss is in units of the training targets' variance."""
    if not network.classes:
        return {"loss": float(((predicted[:, 0] - targets) / float(network.target_sd)).square().mean())}
    weights = 1 / targets.bincount()[targets].double() if balance else torch.ones(len(targets)).double()
    losses = torch.nn.functional.cross_entropy(predicted, targets, reduction="none")
    right = predicted.argmax(1) == targets
    return {
        name: float((weights * values).sum() / weights.sum())
        for name, values in (("loss", losses), ("accuracy", right))
    }
