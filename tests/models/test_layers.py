"""Each dense layer against PyG's sparse one, in output and gradients."""

import numpy as np
import pytest
import torch
from torch_geometric import nn as pyg

from eeggraph.errors import UserError
from eeggraph.models import pyg as layers
from eeggraph.models.asap import Asap
from eeggraph.models.chebyshev import ChebyshevConv, scaled_laplacian
from eeggraph.models.embeds import Enhancer
from eeggraph.models.gated import GatedConv

B, N, F = 3, 7, 5


@pytest.fixture(autouse=True)
def seeded_doubles():
    torch.manual_seed(0)
    torch.set_default_dtype(torch.float64)
    yield
    torch.set_default_dtype(torch.float32)


def graph(shared):
    """Directed and weighted, with a ring so that no node is isolated."""
    shape = (N, N) if shared else (B, N, N)
    edges = ((torch.rand(shape) < 0.4) | torch.eye(N, dtype=bool).roll(1, 0)) & ~torch.eye(N, dtype=bool)
    return ((0.2 + torch.rand(shape)) * edges).requires_grad_()


def sparse(adjacency):
    window, source, target = adjacency.expand(B, N, N).nonzero().T
    return torch.stack([source, target]) + N * window, adjacency.expand(B, N, N)[window, source, target]


def assert_same(ours, theirs, pairs):
    """`pairs` are our tensor, theirs, and optionally how to lay their gradient out as ours."""
    torch.testing.assert_close(ours, theirs.view_as(ours))
    direction = torch.randn_like(ours)
    for mine, other, *lay_out in pairs:
        (left,) = torch.autograd.grad(ours, mine, direction, retain_graph=True)
        right = torch.autograd.grad(theirs.view_as(ours), other, direction, retain_graph=True)
        right = lay_out[0](right) if lay_out else right[0]
        on_edges = mine != 0  # a sparse layer has no gradient for an absent edge
        assert left.abs().sum() > 0
        torch.testing.assert_close(left * on_edges, right * on_edges)


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("terms", [2, 5])
@pytest.mark.parametrize("exact", [False, True])
def test_chebyshev(shared, terms, exact):
    x, adjacency = torch.randn(B, N, F, requires_grad=True), graph(shared)
    ours, theirs = ChebyshevConv(N, F, 4, terms), pyg.ChebConv(F, 4, terms, bias=False)
    ours.bias.data.normal_()
    ours.weight.data = torch.stack([linear.weight.data.T for linear in theirs.lins])
    largest = torch.full((B,), 2.0)
    if exact:
        matrices = adjacency.detach().expand(B, N, N).numpy()
        scale = matrices.sum(2) ** -0.5
        laplacians = np.eye(N) - scale[:, :, None] * matrices * scale[:, None]
        largest = torch.tensor(np.abs(np.linalg.eigvals(laplacians)).max(1))
    windows = torch.arange(B).repeat_interleave(N)
    expected = theirs(x.flatten(0, 1), *sparse(adjacency), windows, largest).view(B, N, -1) + ours.bias
    out = ours(x, scaled_laplacian(adjacency, exact))
    weights = (ours.weight, [linear.weight for linear in theirs.lins], lambda each: torch.stack(each).mT)
    assert_same(out, expected, [(x, x), (adjacency, adjacency), (ours.bias, ours.bias), weights])


def test_laplacian_is_stable_with_negative_weights_and_isolated_nodes():
    adjacency = torch.randn(N, N) * 4
    adjacency[2] = adjacency[:, 2] = 0
    laplacian = scaled_laplacian(adjacency.requires_grad_())
    laplacian.square().sum().backward()
    assert adjacency.grad.isfinite().all()
    assert torch.linalg.eigvals(laplacian.detach()).abs().max() <= 1 + 1e-9
    assert not laplacian[2].any()


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("aggregation", ["sum", "mean", "max"])
def test_gated(shared, aggregation):
    x, adjacency = torch.randn(B, N, F, requires_grad=True), graph(shared)
    ours, theirs = GatedConv(F, 3, aggregation), pyg.GatedGraphConv(F, 3, aggr=aggregation)
    ours.load_state_dict(theirs.state_dict())
    parameters = [(value, theirs.get_parameter(name)) for name, value in ours.named_parameters()]
    expected = theirs(x.flatten(0, 1), *sparse(adjacency))
    assert_same(ours(x, adjacency), expected, [(x, x), (adjacency, adjacency), *parameters])


def matched_asap(scores="clusters"):
    ours, theirs = Asap(N, F, 3, 0.0, 0.2, scores), pyg.ASAPooling(F, 3)
    ours.query.load_state_dict(theirs.lin.state_dict())
    ours.attention.load_state_dict(theirs.att.state_dict())
    terms = [theirs.gnn_score.lin1, theirs.gnn_score.lin2, theirs.gnn_score.lin3]
    ours.score.weight.data = torch.cat([term.weight.data for term in terms])
    ours.score.bias.data = torch.cat([terms[0].bias.data, torch.zeros(1), terms[2].bias.data])
    return ours, theirs, [term.weight for term in terms]


@pytest.mark.filterwarnings("ignore:Sparse")
@pytest.mark.parametrize("shared", [True, False])
def test_asap_on_unweighted_graphs(shared):
    x, adjacency = torch.randn(B, N, F, requires_grad=True), (graph(shared) > 0).double()
    ours, theirs, score_weights = matched_asap()
    # PyG passes the scores through a one-number projection and tanh before it ranks them.
    theirs.select.weight.data.fill_(1)
    expected = theirs(x.flatten(0, 1), sparse(adjacency)[0], batch=torch.arange(B).repeat_interleave(N))[0]
    pairs = [(x, x), (ours.query.weight, theirs.lin.weight), (ours.attention.weight, theirs.att.weight)]
    assert_same(ours(x, adjacency), expected, [*pairs, (ours.score.weight, score_weights, torch.cat)])


@pytest.mark.parametrize("scores", ["clusters", "nodes"])
def test_asap_scores_with_edge_weights(scores):
    x, adjacency = torch.randn(B, N, F), graph(False).detach()
    ours, theirs, _ = matched_asap(scores)
    pooled, centres, attention = ours.pool(x, adjacency)
    clusters = attention @ x
    scored = x if scores == "nodes" else clusters
    fitness = theirs.gnn_score(scored.flatten(0, 1), *sparse(adjacency + torch.eye(N))).view(B, N).sigmoid()
    assert torch.equal(centres, fitness.topk(3).indices)
    torch.testing.assert_close(pooled, (clusters * fitness[..., None])[torch.arange(B)[:, None], centres])


@pytest.mark.parametrize(("make", "name"), [(layers.basic, "GraphConv"), (layers.gcn, "GCNConv")])
def test_dense_layers_and_the_adapter_agree_on_direction(make, name):
    x, adjacency = torch.randn(B, N, F), graph(False)
    dense, adapted = make(F, 4), layers.Sparse(F, 4, name, {})
    adapted.load_state_dict(dense.state_dict())
    assert_same(dense(x, adjacency), adapted(x, adjacency), [(adjacency, adjacency)])


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("GATv2Conv", {"heads": 2}), ("AGNNConv", {}), ("GatedGraphConv", {"num_layers": 2})],
)
def test_adapter_takes_convolutions_of_other_signatures(name, arguments):
    assert layers.Sparse(F, 4, name, arguments)(torch.randn(B, N, F), graph(True)).shape == (B, N, 4)


def test_adapter_names_an_unknown_convolution():
    with pytest.raises(UserError, match="no convolution 'Nope'"):
        layers.Sparse(F, 4, "Nope", {})


def test_enhancer_is_a_strided_convolution():
    x, ours = torch.randn(B, N, 45), Enhancer(45, 2, 2, 3, 6, 0.0)
    series = x.reshape(B * N, 1, 45)
    for linear, norm, _ in ours.convolutions:
        kernel = linear.weight.view(3, 2, -1).transpose(1, 2)
        series = norm(torch.nn.functional.conv1d(series, kernel, stride=2)).relu()
    expected = ours.output(torch.nn.functional.max_pool1d(series, 2).mT.flatten(1))
    assert_same(ours(x), expected, [(weight, weight) for weight in ours.parameters() if weight.dim() > 1])
