"""A window's vector to logits, or to one value where there are no classes."""

from collections.abc import Sequence

from torch import Tensor, nn
from torch.nn import functional

from eeggraph.models.activations import activation_layer


class Mlp(nn.Sequential):
    """A perceptron with hidden layers of `widths`; without any, one linear layer.

    `batch_norm` and `dropout` hold for all hidden layers, or list a value for each.
    """

    def __init__(
        self,
        in_features: int,
        classes: int,
        widths: Sequence[int],
        activation: str,
        batch_norm: bool | Sequence[bool],
        dropout: float | Sequence[float],
        input_dropout: float = 0.0,
    ) -> None:
        super().__init__()
        self.input_dropout = input_dropout
        for layer, width in enumerate(widths):
            self.append(nn.Linear(in_features, width))
            self.append(nn.BatchNorm1d(width) if _of_layer(batch_norm, layer) else nn.Identity())
            self.append(activation_layer(activation))
            self.append(nn.Dropout(_of_layer(dropout, layer)))
            in_features = width
        self.append(nn.Linear(in_features, classes or 1))

    def forward(self, x: Tensor) -> Tensor:
        return super().forward(functional.dropout(x, self.input_dropout, self.training))


def _of_layer(setting: float | Sequence[float], layer: int) -> float:
    """A list's last value also holds for any further layers."""
    if isinstance(setting, str):
        raise TypeError(f"{setting} is neither a value nor a list such as [a,b]")
    return setting[min(layer, len(setting) - 1)] if isinstance(setting, Sequence) else setting


class FromZero(nn.Linear):
    """A linear layer that starts at zero. A short fit would not wash random first weights out."""

    def __init__(self, in_features: int, classes: int) -> None:
        super().__init__(in_features, classes or 1)
        nn.init.zeros_(self.weight)


class Recurrent(nn.Module):
    """A GRU over the `model.steps` graphs of a window."""

    def __init__(self, in_features: int, classes: int, steps: int, hidden: int) -> None:
        super().__init__()
        self.steps = steps
        self.rnn = nn.GRU(in_features // steps, hidden, batch_first=True)
        self.output = nn.Linear(hidden, classes or 1)

    def forward(self, x: Tensor) -> Tensor:
        return self.output(self.rnn(x.unflatten(1, (self.steps, -1)))[0][:, -1])
