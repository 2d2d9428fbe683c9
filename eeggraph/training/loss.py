"""The loss that gradient descent lowers."""

import torch
from torch import Tensor
from torch.nn import functional

from eeggraph.models.network import Network
from eeggraph.training.settings import TrainingSettings

Batch = tuple[dict[str, Tensor], Tensor]


def training_loss(
    network: Network,
    inputs: dict[str, Tensor],
    targets: Tensor,
    settings: TrainingSettings,
    class_weights: Tensor | None = None,
) -> Tensor:
    """One batch's loss, after mixup and noise, with the graph's own penalty."""
    if settings.mixup:
        inputs, targets = _blended(inputs, targets, network.classes)
    noise, features = None, inputs["features"]
    if settings.noise_sd and settings.noise_probability:
        noisy = torch.rand(len(features), 1, device=features.device) < settings.noise_probability
        noise = torch.randn_like(features).flatten(1) * (noisy * settings.noise_sd)
    stages = network.stages(inputs, noise)
    predicted = network.head(stages["pooled"]).float()
    if network.classes:
        loss = functional.cross_entropy(
            predicted, targets, class_weights, label_smoothing=settings.label_smoothing
        )
    else:
        loss = functional.mse_loss(predicted[:, 0], (targets - network.target_mean) / network.target_sd)
    return loss + network.graph.penalty(stages["embedded"], stages["adjacency"])


def _blended(inputs: dict[str, Tensor], targets: Tensor, classes: int) -> Batch:
    """Mixup (Zhang et al. 2018). Batches are shuffled, so the next row is a random partner."""
    share = torch.rand(len(targets), device=targets.device)

    def blend(values: Tensor) -> Tensor:
        return torch.lerp(values, values.roll(1, 0), share.view(-1, *[1] * (values.dim() - 1)))

    labels = functional.one_hot(targets, classes).float() if classes else targets
    return {name: blend(values) for name, values in inputs.items()}, blend(labels)
