"""The compiled training path against PyTorch's own operations, in output and gradients."""

import copy

import pytest
import torch

from eeggraph.models.asap import Asap
from eeggraph.models.chebyshev import Chebyshev, PlainChebyshev
from eeggraph.models.fused import gru_cell
from eeggraph.models.gated import GatedConv


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def assert_same(ours, theirs, inputs, tolerance=1e-5):
    torch.testing.assert_close(ours, theirs, atol=1e-5, rtol=0)
    direction = torch.randn_like(ours)
    for left, right in zip(
        *(torch.autograd.grad(out, inputs, direction) for out in (ours, theirs)), strict=True
    ):
        torch.testing.assert_close(left, right, atol=tolerance * max(1, float(right.abs().max())), rtol=0)


@pytest.mark.parametrize(
    ("shape", "scale"), [((3, 7, 5), 1), ((2, 23, 64), 1), ((1, 1, 1), 1), ((4, 6, 8), 40)]
)
def test_the_cell_is_torchs_even_when_saturated(shape, scale):
    cell = torch.nn.GRUCell(shape[-1], shape[-1])
    x, state = (scale * torch.randn(shape)).requires_grad_(), torch.randn(shape, requires_grad=True)
    expected = cell(x.flatten(0, 1), state.flatten(0, 1)).view(shape)
    assert_same(gru_cell(x, state, *cell.parameters()), expected, [x, state, *cell.parameters()])


def test_a_fit_that_diverges_still_shows_it():
    x = torch.full((1, 2, 16), torch.nan)
    assert gru_cell(x, torch.zeros_like(x), *torch.nn.GRUCell(16, 16).parameters()).isnan().all()


@pytest.mark.parametrize("make", [lambda: GatedConv(9, 3, "sum"), lambda: Asap(7, 9, 3, 0.0, 0.2)])
def test_training_and_prediction_compute_the_same(make):
    layer = make()
    x = torch.randn(9, 7, 4).permute(2, 1, 0).requires_grad_()  # not contiguous
    adjacency = (torch.rand(4, 7, 7) * (torch.rand(4, 7, 7) < 0.4)).requires_grad_()
    trained, predicted = layer.train()(x, adjacency), layer.eval()(x, adjacency)
    assert_same(trained, predicted, [x, adjacency, *layer.parameters()])


def test_ablation_c_treats_all_nodes_alike_and_has_dropout():
    encoder = PlainChebyshev(4, [16], 4, False, "relu", 0.5)
    for weight in encoder.parameters():
        weight.data.normal_()
    x, adjacency, order = torch.randn(8, 6, 4), torch.rand(6, 6), torch.randperm(6)
    assert 0.4 < (encoder(x, adjacency) == 0).float().mean() < 0.6
    encoder.eval()
    torch.testing.assert_close(
        encoder(x[:, order], adjacency[order][:, order]), encoder(x, adjacency)[:, order]
    )


@pytest.mark.parametrize("terms", [1, 2, 5])
@pytest.mark.parametrize("pooled", [False, True])
def test_the_chebyshev_encoder_trains_as_on_torchs_own_operations(terms, pooled):
    ours = Chebyshev(7, 3, [5, 19], terms)
    for weight in ours.parameters():
        weight.data.normal_()
    theirs = copy.deepcopy(ours).double()  # the compiled path is for float32 alone
    x, adjacency = (30 + torch.randn(6, 7, 3)).requires_grad_(), torch.randn(7, 7, requires_grad=True)
    direction, found = torch.randn(6, 19) if pooled else torch.randn(6, 7, 19), []
    for encoder, dtype in ((ours, torch.float32), (theirs, torch.float64)):
        out = encoder(x.to(dtype), adjacency.to(dtype))
        inputs = [x, *encoder.parameters(), *[adjacency] * (terms > 1)]
        gradients = torch.autograd.grad(out.sum(1) if pooled else out, inputs, direction.to(dtype))
        found.append([out, *gradients, *encoder.buffers()])
    for left, right in zip(*found, strict=True):
        tolerance = 1e-4 * max(1, float(right.detach().abs().max()))
        torch.testing.assert_close(left.double(), right.double(), atol=tolerance, rtol=0)


def test_a_chebyshev_fit_that_diverges_still_shows_it():
    assert Chebyshev(3, 1, [16], 2)(torch.full((4, 3, 1), torch.nan), torch.ones(3, 3)).isnan().all()
