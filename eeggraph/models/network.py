"""The one network: scaler -> embed -> graph -> encoder -> readout -> head, with edges beside the nodes."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import torch
from torch import Tensor, nn

from eeggraph.core.components import Config, build
from eeggraph.errors import UserError
from eeggraph.graphs.building import build_graph
from eeggraph.graphs.layout import Layout
from eeggraph.models.edges import Edges
from eeggraph.models.embeds import FittedEmbed
from eeggraph.models.examples import Examples
from eeggraph.models.scaler import Scaler
from eeggraph.models.settings import NetworkSettings

Inputs = Mapping[str, Tensor]  # the values [B, N, ...] of each of `Network.functions`


class Network(nn.Module):
    """Its state_dict holds all that was fitted: scalers, graph and weights.

    The head reads `node_width` values from the nodes, and then the `edges.width` entries of the edges.
    With no `classes`, it regresses one value.
    With `model.steps` above 1, each input has that axis after the batch, and the head gets a sequence.
    """

    target_mean: Tensor
    target_sd: Tensor

    def __init__(self, settings: NetworkSettings, layout: Layout, in_features: int, classes: int) -> None:
        super().__init__()
        nodes = len(layout.channels)
        self.steps, self.classes = settings.steps, classes
        self.register_buffer("target_mean", torch.zeros(()))
        self.register_buffer("target_sd", torch.ones(()))
        self.scaler = Scaler(settings.scaler, nodes, in_features)
        self.edges = Edges(settings.edges, layout, classes)

        def part(name: str, config: Config, *example: Tensor) -> tuple[nn.Module, Tensor]:
            """Each part's input width is found by running the one before it."""
            context = {"layout": layout, "nodes": nodes, "steps": self.steps, "classes": classes}
            context["edge_features"] = self.edges.per_pair
            try:
                with torch.no_grad(), warnings.catch_warnings(action="ignore"):
                    module = build(config, in_features=example[0].shape[-1], **context)
                    if getattr(module, "reads_edges", False):
                        example = (*example, torch.zeros(2, nodes, nodes, self.edges.per_pair))
                    return module, module.eval()(*example)
            except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError) as error:
                raise UserError(
                    f"model.{name} cannot be built for {nodes} channels of {example[0].shape[-1]} values: "
                    f"{error}. Check its settings: {dict(config)}."
                ) from error

        adjacency = 1 - torch.eye(nodes)
        self.embed, x = part("embed", settings.embed, torch.zeros(2, nodes, in_features))
        self.graph = build_graph(settings.graph, layout, x.shape[-1])
        self.encoder, x = part("encoder", settings.encoder, x, adjacency)
        self.readout, x = part("readout", settings.readout, x, adjacency)
        self.node_width = x.shape[-1]
        self.passes_edges: bool = getattr(self.encoder, "reads_edges", False)
        if not self.node_width + self.edges.width:
            raise UserError("This model reads neither nodes nor edges. Choose edges=, or readout=flatten.")
        if self.edges.blocks and not (self.edges.readout or self.passes_edges):
            raise UserError("Nothing reads the edges. Set edges.readout=true, or use encoder=gine.")
        if self.edges.width:
            x = torch.zeros(2, self.node_width + self.edges.width)
        self.head, _ = part("head", settings.head, x.repeat(1, self.steps))
        self.functions: dict[str, Config] = {
            "features": settings.features,
            **self.graph.measures(),
            **self.edges.functions,
        }
        self.train()

    @property
    def parts_use_labels(self) -> bool:
        """Whether `fit_parts` learns from the labels, so that more rows would improve it."""
        embed = isinstance(self.embed, FittedEmbed) and self.embed.uses_labels
        return embed or any(block.measure.uses_labels for block in self.edges.blocks)

    @torch.no_grad()
    def fit_parts(self, examples: Examples) -> None:
        """Fit the embed and the edges, where they need it. The scaler must be fitted already."""
        if isinstance(self.embed, FittedEmbed):
            self.embed.fit(replace(examples, arrays={"features": examples.arrays["features"]}), self.scaler)
        for block in self.edges.blocks:
            block.fit(examples, self.node_width)

    def stages(self, inputs: Inputs, noise: Tensor | None = None) -> dict[str, Tensor]:
        """The output of each part before the head. `noise` is added to the scaled features."""
        if self.steps > 1:
            inputs = {name: values.flatten(0, 1) for name, values in inputs.items()}
        x = self.scaler(inputs["features"])
        embedded = self.embed(x if noise is None else x + noise.view_as(x))
        adjacency = self.graph(embedded, inputs)
        edges = self.edges(inputs) if self.edges.blocks else []
        if self.passes_edges:
            encoded = self.encoder(embedded, adjacency, self.edges.between_channels(edges))
        else:
            encoded = self.encoder(embedded, adjacency)
        pooled = self.readout(encoded, adjacency)
        if edges:
            pooled = torch.cat([*([pooled] if self.node_width else []), *self.edges.vectors(edges)], 1)
        if self.steps > 1:
            pooled = pooled.reshape(-1, self.steps * pooled.shape[-1])
        return {"embedded": embedded, "adjacency": adjacency, "encoded": encoded, "pooled": pooled}

    def adjacency(self, inputs: Inputs) -> Tensor:
        """The adjacency of `stages` alone, without the cost of the parts after the graph."""
        if self.steps > 1:
            inputs = {name: values.flatten(0, 1) for name, values in inputs.items()}
        return self.graph(self.embed(self.scaler(inputs["features"])), inputs)

    def forward(self, inputs: Inputs, noise: Tensor | None = None) -> Tensor:
        """Logits [B, classes], or the regressed value [B, 1] in the label's units."""
        return self.head(self.stages(inputs, noise)["pooled"]) * self.target_sd + self.target_mean
