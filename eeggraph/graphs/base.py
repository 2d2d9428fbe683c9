"""What a graph is. `A[i, j]` is the weight of the edge from node i to node j."""

from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np
from torch import Tensor, nn

from eeggraph.core.components import Config
from eeggraph.graphs.layout import Layout as Layout  # a user's own graph imports it from here


class TrainingPart(Protocol):
    """A fold's training windows, in chunks. Nothing else is within a graph's reach."""

    def signals(self) -> Iterator[np.ndarray]:
        """Windows [b, N, T] in microvolts."""

    def extracted(self, function: Config) -> Iterator[np.ndarray]:
        """The cached results [b, ...] of `function(windows, sfreq, **settings)`."""


class Graph(nn.Module):
    """Gives a batch's adjacency. All that `fit` finds is kept in buffers of a shape known beforehand."""

    def measures(self) -> dict[str, Config]:
        """Functions of a window that `forward` needs, by the name under which it finds them in `inputs`."""
        return {}

    def fit(self, training: TrainingPart) -> None:
        """Called for each fold before training, and once on a trial network. A saved model loads buffers."""

    def forward(self, x: Tensor, inputs: Mapping[str, Tensor]) -> Tensor:
        """Embedded nodes [B, N, F] to an adjacency [N, N] or [B, N, N]."""
        raise NotImplementedError

    def penalty(self, x: Tensor, adjacency: Tensor) -> Tensor | float:
        """What a learned graph adds to the training loss."""
        return 0.0
