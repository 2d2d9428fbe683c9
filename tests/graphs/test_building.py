import numpy as np
import pandas as pd
import pytest
import torch

from eeggraph.config.compose import compose
from eeggraph.core.components import build
from eeggraph.errors import UserError
from eeggraph.graphs import spatial, undirected
from eeggraph.graphs.building import build_graph

WINDOWS = np.random.default_rng(0).normal(size=(40, 9, 128)).astype(np.float32)


@pytest.fixture
def graph(layout, training):
    def fitted(*overrides, windows=WINDOWS):
        built = build_graph(compose(overrides)["graph"], layout, 4)
        built.fit(training(windows))
        return built

    return fitted


def test_pcc_pools_single_time_points_despite_an_offset(graph):
    points = WINDOWS[..., :1] + WINDOWS[:, :1, 1:2] + np.float32(1e4)
    expected = np.abs(np.corrcoef(points[..., 0].T)) - np.eye(9)
    np.testing.assert_allclose(graph("graph=pcc", windows=points)(None, {}), expected, atol=1e-6)


def test_a_pooled_measure_is_averaged_and_then_sparsified_once(graph):
    pooled, mean = (
        graph("graph=plv", "graph.pooled=true", "graph.threshold=0.35"),
        undirected.plv(WINDOWS, 128).mean(0),
    )
    assert 0 < (mean >= 0.35).sum() < 72
    np.testing.assert_allclose(pooled(None, {}), mean * (mean >= 0.35), atol=1e-6)
    assert pooled(None, {}) is pooled(None, {}) and not pooled.measures()


def test_geodesic_coherence_is_the_mean_of_the_two(graph, layout):
    mixed = graph("graph=geodesic_coherence")
    inputs = {"coherence": torch.tensor(build(mixed.measures()["coherence"], windows=WINDOWS, sfreq=128))}
    expected = spatial.geodesic(layout, scaled=True) + undirected.coherence(WINDOWS, 128, squared=False)
    np.testing.assert_allclose(mixed(None, inputs), expected / 2, atol=1e-6)


def test_a_mixture_keeps_two_bands_of_one_measure_apart(graph):
    mixed = graph(
        "graph=mixture",
        "graph@graph.parts.first=plv",
        "graph.parts.first.bands=beta",
        "graph.weights.first=2",
    )
    assert {name: one["bands"] for name, one in mixed.measures().items()} == {
        "first_plv": "beta",
        "second_plv": "alpha",
    }
    assert mixed(None, {"first_plv": torch.tensor(1.0), "second_plv": torch.tensor(10.0)}) == 7


def test_the_survey_compares_graphs_of_one_density_with_whole_controls(graph):
    edges = {
        name: graph("experiment=graph_survey", f"graph={name}")(None, {}).count_nonzero()
        for name in ("pcc", "random", "full", "identity")
    }
    assert edges == {"pcc": 18, "random": 18, "full": 72, "identity": 9}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_matched_by_standard_names(graph, layout, tmp_path, encoding):
    names = [f"{name.upper()}." for name in layout.channels] + ["Oz"]
    table = pd.DataFrame(np.arange(100.0).reshape(10, 10), names, names)
    table.iloc[::-1].to_csv(tmp_path / "graph.csv", sep=";", decimal=",", encoding=encoding)
    found = graph("graph=file", f"graph.path='{tmp_path / 'graph.csv'}'")(None, {})
    np.testing.assert_array_equal(found, table.to_numpy()[:9, :9])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text.replace("\nCz", "\nOz"), "no row for Cz"),
        (lambda text: text + text.splitlines()[1], "more than one row for F3"),
        (lambda text: text.replace("1.0", "high", 1), "high"),
        (lambda text: text.replace("1.0", "nan", 1), "not finite"),
        (lambda text: text[:-9], "one length"),
        (lambda text: "", "not a table"),
    ],
)
def test_a_faulty_file_is_refused(layout, tmp_path, spoil, message):
    (tmp_path / "graph.csv").write_text(spoil(pd.DataFrame(1.0, layout.channels, layout.channels).to_csv()))
    built = build_graph(
        {"_target_": "eeggraph.graphs.file.FromFile", "path": tmp_path / "graph.csv"}, layout, 1
    )
    with pytest.raises(UserError, match=message):
        built.fit(None)
