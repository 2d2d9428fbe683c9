import numpy as np
import pytest
from scipy.stats import mannwhitneyu
from sklearn.metrics import f1_score

from eeggraph.report.page import Report, write_report
from eeggraph.report.papers.published import Published
from eeggraph.runs.gather import find_runs


def accuracy(table):
    return (table["label"] == table["predicted"]).mean()


def fixed(val, macs):
    history = [{"epoch": 0, "train_loss": 1, "val_loss": 1, "val_accuracy": val}]
    return {"epoch": 0, "history": history, "paper_macs": macs, "macs": macs}


def search(vals, tests, macs):
    rounds = [
        {
            "round": i,
            "density": 0.5**i,
            "paper_macs": macs * 0.5**i,
            "val_accuracy": val,
            "test_accuracy": test,
        }
        for i, (val, test) in enumerate(zip(vals, tests, strict=True))
    ]
    return fixed(max(vals), macs) | {"rounds": rounds, "ticket": int(np.argmax(vals))}


def test_the_published_tables_agree_with_each_other():
    subjects, models = (Published.read(name, keys=2).rows for name in ("glt_subjects", "glt_models"))
    for graph, mean in {"geodesic": 0.6807, "pcc": 0.7609, "eeg_glt": 0.8395}.items():
        for rows in (subjects, models):
            values = [row["accuracy"] for key, row in rows.items() if key[1] == graph]
            assert np.mean(values) == pytest.approx(mean, abs=0.005)
    for row in Published.read("glt_savings").rows.values():
        assert (row["pcc_model"], "pcc") in models and (row["model"], "pcc") in models


def test_table_7_chooses_on_each_folds_own_validation_data(new_sweep, predictions):
    sweep = new_sweep("glt_table")
    weak, strong = (predictions(skill, subjects=1, by_trial=True) for skill in (0, 5))
    sweep.add("model=gcn_a graph=pcc split=trial", weak, lambda _: fixed(0.7, 8e6))
    sweep.add("model=gcn_d graph=pcc split=trial", strong, lambda _: fixed(0.6, 4e6))
    vals = [[0.9, 0.7, 0.6], [0.8, 0.5, 0.6]]  # round 1 is enough in the first fold, round 0 in the second
    sweep.add("model=gcn_d graph=eeg_glt split=trial", weak, lambda i: search(vals[i], [0.2, 0.4, 1], 4e6))
    [row] = sweep.table("glt_table_7").to_dict("records")
    assert (row["PCC model"], row["EEG_GLT model"]) == ("gcn_a", "gcn_d")
    assert row["PCC accuracy"] == pytest.approx(accuracy(weak))
    found = [row[name] for name in ("Density", "Accuracy", "MACs (M)", "Saving", "Saving as executed")]
    assert found == pytest.approx([0.75, 0.3, 3, 1 - 3 / 8, 0.5])
    assert sweep.table("glt_table_6")["gcn_d"][0] == 1


def test_glt_means_keep_splits_apart_and_do_not_average_a_failure_away(new_sweep, predictions):
    sweep, tables = (
        new_sweep("glt_table"),
        [predictions(seed=seed, subjects=2, by_trial=True, classes=tuple("abcd")) for seed in (0, 1)],
    )
    for split in ("sample", "trial"):
        for model, table in zip(("gcn_a", "gcn_d"), tables, strict=True):
            lost = (split, model) == ("trial", "gcn_d")
            sweep.add(f"dataset=physionet_mi model={model} graph=pcc split={split}", None if lost else table)
    by_subject, by_model = sweep.table("glt_table_4"), sweep.table("glt_table_5")
    assert list(by_subject["Subject"][:3]) == ["S001, split=sample", "S001, split=trial", "S001"]
    assert list(by_subject["leaks"][:3]) == [True, False, ""]
    mean = np.mean([accuracy(table[table["subject"] == "S001"]) for table in tables])
    assert list(by_subject["Accuracy, pcc"][:3]) == [pytest.approx(mean), "incomplete", 0.7647]
    assert list(by_model["Accuracy, pcc"][3:]) == [pytest.approx(accuracy(tables[1])), "incomplete", 0.6813]


def test_other_peoples_subjects_get_no_published_score(new_sweep, predictions):
    sweep = new_sweep("glt_table")
    sweep.add("dataset=files model=gcn_d graph=pcc split=trial", predictions(subjects=2, by_trial=True))
    assert set(sweep.table("glt_table_4")["Source"]) == {"ours"}


@pytest.mark.parametrize(("repeats", "over"), [(5, "repeat"), (1, "fold")])
def test_ablations_are_tested_against_their_own_aggcn(new_sweep, predictions, repeats, over):
    sweep, f1 = new_sweep("aggcn_ablation"), []
    for place, overrides in enumerate(
        f"model={m} signal.window={window}" for window in (1, 2) for m in ("aggcn", "aggcn_a")
    ):
        table = predictions([2, 0, 1, 1][place], place, repeats=repeats)
        sweep.add(overrides, table)
        f1.append(
            [f1_score(rows["label"], rows["predicted"], pos_label="a") for _, rows in table.groupby(over)]
        )
    found = sweep.table("aggcn_ablation")
    expected = [mannwhitneyu(f1[place + 1], f1[place]).pvalue for place in (0, 2)]
    assert list(found["p"][1::2]) == pytest.approx(expected)
    assert found["p (Holm)"][1] == pytest.approx(2 * expected[0])
    assert ("F1 low" in found) == (repeats == 1)  # one repeat has no deviation to show
    assert found["Over"][1].endswith(f"{over}s")
    assert "overlapping folds of the same subjects as independent" in found["note"][0]


def test_published_figures_stand_beside_ours_with_their_data(new_sweep, predictions):
    gcnn, baselines, conditions = (
        new_sweep(one, one) for one in ("gcnn_table", "aggcn_baselines", "aggcn_conditions")
    )
    gcnn.add("model=eeg_gcnn_shallow", predictions())
    table = gcnn.table("gcnn_table")
    assert list(table["Source"]) == ["ours", "published", "published, corrected"]
    assert list(table["AUC"][1:]) == [0.9, 0.871] and "TUAB" in table["note"][0]
    baselines.add("model=aggcn", predictions(), lambda _: {"parameters": 12})
    [row] = baselines.table("aggcn_table_2").to_dict("records")
    assert (row["Parameters"], row["Published parameters"], row["Published F1, EC"]) == (12, 2208861, 0.897)
    conditions.add("dataset.conditions=[eyes_open,eyes_closed]", predictions())
    table = conditions.table("aggcn_table_1")
    assert table["F1"][1] == 0.8246 and "Sheffield" in table["note"][0]


def test_the_default_is_a_point_on_each_curve(new_sweep, predictions):
    sweep = new_sweep("aggcn_sensitivity")
    for seed, vary in enumerate(("null", "'graph.k=12'", "'graph.k=2'", "'graph.rule=max'")):
        sweep.add(f"vary={vary}", predictions(seed=seed), config={"graph": {"k": 8, "rule": "sum"}})
    table = sweep.table("aggcn_sensitivity")
    assert list(table["Value"]) == ["2", "8 (default)", "12", "sum (default)", "max"]
    assert table["F1"][1] == table["F1"][3] != table["F1"][0]


def test_the_survey_ranks_within_a_split_and_tests_against_each_control(new_sweep, predictions):
    sweep = new_sweep("graph_survey")
    for graph, skill in {"identity": 1, "full": 0, "plv": 4}.items():
        sweep.add(f"graph={graph} split=subject", predictions(skill))
    assert "plv ranks first" in Report(sweep.path, find_runs(sweep.path)).opening[0]
    sweep.add("graph=pcc split=sample", predictions(9))
    ranking, tests = sweep.table("survey_ranking"), sweep.table("survey_tests")
    assert [name.split(",")[0] for name in ranking["Graph"]] == ["plv", "identity", "full", "pcc"]
    assert list(ranking["Rank"]) == [1, 2, 3, 1]
    assert list(tests["Against"]) == ["identity, split=subject", "full, split=subject"]


@pytest.mark.parametrize(
    ("experiment", "jobs"),
    [
        ("glt_table", ["graph=pcc", "graph=eeg_glt"]),
        ("aggcn_ablation", ["model=aggcn_a", "model=aggcn"]),
        ("aggcn_baselines", ["model=mlp", "model=aggcn"]),
        ("aggcn_conditions", ["dataset.conditions=[eyes_open]", "dataset.conditions=[eyes_closed]"]),
        ("aggcn_sensitivity", ["vary='graph.k=2'", "vary=null"]),
        ("gcnn_table", ["model=fcnn", "model=eeg_gcnn_deep"]),
        ("graph_survey", ["graph=pcc", "graph=full"]),
    ],
)
def test_each_experiment_bears_regression_and_the_loss_of_its_reference(
    new_sweep, predictions, experiment, jobs
):
    sweep = new_sweep(experiment)
    sweep.add(jobs[0], predictions(classes=()))
    sweep.add(jobs[1], failure="no memory")
    write_report(sweep.path)
    assert {"unfinished.csv", "mae.svg", "predicted.svg"} <= set(sweep.written())


@pytest.mark.parametrize(("classes", "published"), [(tuple("abcd"), 0.7647), (tuple("ab"), "")])
def test_the_reproduction_sets_like_beside_like(new_sweep, predictions, classes, published):
    sweep, tables = new_sweep("glt_table"), []
    for skill, design in {5: "sample", 4: "sample dataset.shuffle_labels=true", 0: "trial"}.items():
        tables.append(predictions(skill, subjects=1, by_trial=True, classes=classes))
        sweep.add(f"dataset=physionet_mi model=gcn_d graph=pcc split={design}", tables[-1])
    [row] = sweep.table("glt_reproduction").to_dict("records")
    ours = [row[name] for name in ("By sample [leaks]", "By sample [leaks], shuffled [control]", "By trial")]
    assert ours == pytest.approx(list(map(accuracy, tables)))
    assert (row["Published"], row["Chance"]) == (published, 1 / len(classes))
    assert ("published" in set(sweep.table("glt_table_5")["Source"])) == bool(published)
    [finding] = Report(sweep.path, find_runs(sweep.path)).opening
    assert f"{accuracy(tables[1]):.1%}, so under that split" in finding and "0 of those 1" in finding
