"""Which edges of a graph to keep. Strength is a weight's magnitude; ties go to the earlier channel."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from eeggraph.errors import UserError
from eeggraph.features import checks


@dataclass(frozen=True)
class Sparsifier:
    """An edge stays if it passes all of `k`, `threshold` and `density`, or lies on the spanning tree."""

    k: int | None = None
    threshold: float | None = None
    density: float | None = None
    spanning_tree: bool = False
    symmetrise: bool = False
    self_loops: bool = False

    def __post_init__(self) -> None:
        if self.k is not None:
            checks.whole("graph.k", self.k)
        if self.threshold is not None:
            checks.number("graph.threshold", self.threshold)
        if self.density is not None:
            checks.number("graph.density", self.density, 0, 1)
        for name in ("spanning_tree", "symmetrise", "self_loops"):
            if getattr(self, name) not in (True, False):
                raise UserError(f"graph.{name}={getattr(self, name)} is not allowed. Use true or false.")

    def __call__(self, adjacency: Tensor) -> Tensor:
        """[..., N, N] to the same shape. Gradients flow through the weights that stay."""
        loops = torch.eye(adjacency.shape[-1], device=adjacency.device) > 0
        if self.symmetrise:
            adjacency = (adjacency + _reverse(adjacency)) / 2
        if adjacency.shape[-1] > 1 and (kept := self._kept(adjacency.detach(), loops)) is not None:
            adjacency = adjacency * (kept | loops)
        return adjacency.masked_fill(loops, 1) if self.self_loops else adjacency

    def _kept(self, adjacency: Tensor, loops: Tensor) -> Tensor | None:
        strength = adjacency.float().abs().masked_fill(loops, -1)
        kept = None if self.threshold is None else strength >= self.threshold
        if self.k is not None or self.density is not None:
            undirected = _is_undirected(adjacency)
            if self.k is not None:
                nearest = _strongest(_reverse(strength).contiguous(), min(self.k, len(loops) - 1))
                nearest = _reverse(nearest) | (nearest & undirected)  # each node's incoming edges
                kept = nearest if kept is None else kept & nearest
            if self.density is not None:
                densest = _densest(strength, self.density, undirected)
                kept = densest if kept is None else kept & densest
        if self.spanning_tree:
            tree = _spanning_tree(torch.maximum(strength, _reverse(strength)))
            kept = tree if kept is None else kept | tree
        return kept


def _reverse(matrix: Tensor) -> Tensor:
    return matrix.transpose(-1, -2)


def _is_undirected(adjacency: Tensor) -> Tensor:
    """[..., 1, 1]. Products in float32 are symmetric only up to rounding."""
    gap = (adjacency - _reverse(adjacency)).abs().amax((-1, -2), keepdim=True)
    return gap <= 1e-5 * adjacency.abs().amax((-1, -2), keepdim=True)


def _strongest(strength: Tensor, count: int) -> Tensor:
    """Marks `count` entries along the last axis. `topk` alone settles ties differently on each backend."""
    if count == 0:
        return torch.zeros_like(strength, dtype=torch.bool)
    if strength.is_cpu and not torch.compiler.is_compiling():  # NumPy's selection is ten times as quick
        weakest = torch.from_numpy(np.partition(strength.numpy(), -count)[..., [-count]])
    else:
        weakest = strength.topk(count, sorted=False).values.amin(-1, keepdim=True)
    above, tied = strength > weakest, strength == weakest
    return above | (tied & (tied.float().cumsum(-1) + above.float().sum(-1, keepdim=True) <= count))


def _densest(strength: Tensor, density: float, undirected: Tensor) -> Tensor:
    nodes = strength.shape[-1]
    index = torch.arange(nodes, device=strength.device)
    upper = strength.masked_fill(index[:, None] >= index, -1)
    pairs = _strongest(upper.flatten(-2), round(density * nodes * (nodes - 1) / 2)).reshape_as(strength)
    arcs = _strongest(strength.flatten(-2), round(density * nodes * (nodes - 1))).reshape_as(strength)
    return ((pairs | _reverse(pairs)) & undirected) | (arcs & ~undirected)


def _spanning_tree(strength: Tensor) -> Tensor:
    """The maximum spanning tree, by Prim's algorithm on all the matrices at once."""
    index = torch.arange(strength.shape[-1], device=strength.device)
    best = strength[..., 0, :]  # each node's strongest edge into the tree
    parent = torch.zeros_like(best, dtype=torch.long)
    joined = (parent + index) == 0
    for _ in range(strength.shape[-1] - 1):
        node = best.masked_fill(joined, -2).argmax(-1, keepdim=True)
        joined = joined | (index == node)
        offered = strength.gather(-2, node.expand_as(best).unsqueeze(-2)).squeeze(-2)
        better = (offered > best) & ~joined
        best, parent = torch.where(better, offered, best), torch.where(better, node, parent)
    tree = parent.unsqueeze(-1) == index
    return tree | _reverse(tree)
