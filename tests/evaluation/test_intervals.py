"""Intervals and tests against independent references. test_coverage_study.py checks that they hold."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.nonparametric import rank_compare_2indep
from statsmodels.stats.power import TTestPower
from statsmodels.stats.proportion import proportion_confint

from eeggraph.evaluation.decisions import output_columns
from eeggraph.evaluation.intervals import interval
from eeggraph.evaluation.outcomes import Measurement
from eeggraph.evaluation.paired import compare, holm, paired_test
from eeggraph.evaluation.predictions import Predictions
from eeggraph.evaluation.scores import score

AB = ("a", "b")


def one_answer_each(positive, logits, folds=1):
    names = [f"S{number:03}" for number in range(len(positive))]
    table = pd.DataFrame({"subject": names, "recording": names, "label": np.where(positive, "a", "b")})
    table = table.assign(repeat=0, fold=table.index % folds, trial=0, onset=0.0)
    return Predictions(table.join(output_columns(np.c_[logits, 0 * logits], AB, None)), AB, "subject")


@pytest.mark.parametrize(("hits", "count"), [(0, 10), (7, 10), (18, 20), (20, 20), (51, 100)])
def test_a_share_of_independent_answers_has_wilsons_interval(hits, count):
    found = Measurement.of_units((np.arange(count) < hits).astype(float))
    expected = proportion_confint(hits, count, method="wilson")
    assert interval("accuracy", found, crossed=False) == pytest.approx(expected, abs=1e-6)
    low, high = interval("accuracy", found, crossed=True)
    assert low <= expected[0] + 1e-6 and high >= expected[1] - 1e-6 and high - low > np.ptp(expected)


def test_the_aucs_variance_is_delongs():
    positive = np.arange(40) < 15
    logits = np.random.default_rng(0).normal(positive, 1).round(1)  # with ties
    found = one_answer_each(positive, logits).levels["subject"].measured["auc"]
    expected = rank_compare_2indep(logits[positive], logits[~positive])
    assert found.value == pytest.approx(expected.prob1)
    assert found.influence @ found.influence == pytest.approx(expected.var_prob)


def test_a_perfect_score_has_an_interval_of_honest_width():
    positive = np.arange(20) < 10
    found = score(one_answer_each(positive, positive - 0.5)).levels["subject"]
    assert all(one.mean == one.high == 1 and 0.6 < one.low < 0.9 for one in found.values())

    def newcombe(auc):
        variance = auc * (1 - auc) * (1 + 9 * (1 - auc) / (2 - auc) + 9 * auc / (1 + auc)) / 100
        return 1 - auc - 1.959964 * variance**0.5

    assert found["auc"].low == pytest.approx(optimize.brentq(newcombe, 0.5, 0.99), abs=1e-6)


def test_copies_of_windows_and_of_repeats_do_not_narrow_an_interval(predictions):
    table = predictions(subjects=30)
    copies = [table, pd.concat([table] * 10), pd.concat([table, table.assign(repeat=1)])]
    first, *others = (score(Predictions(rows, AB, "subject")).levels["window"] for rows in copies)
    for other in others:
        for name, expected in first.items():
            assert (other[name].low, other[name].high) == pytest.approx((expected.low, expected.high))


def test_many_subjects_that_each_have_a_score_get_students_interval():
    values = np.random.default_rng(0).normal(0.6, 0.05, 40)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert interval("accuracy", Measurement.of_units(values), False) == pytest.approx(expected, abs=3e-4)


def test_the_paired_test_is_students_with_the_power_that_it_states():
    first, second = np.random.default_rng(0).normal([[0.7], [0.65]], 0.1, (2, 50))
    found = paired_test(Measurement.of_units(first), Measurement.of_units(second), crossed=False)
    expected = stats.ttest_rel(first, second)
    assert found.p == pytest.approx(expected.pvalue)
    assert (found.difference.low, found.difference.high) == pytest.approx(expected.confidence_interval())
    power = TTestPower().power(found.detectable / np.std(first - second, ddof=1), 50, 0.05)
    assert power == pytest.approx(0.8, abs=0.002)
    crossed = paired_test(Measurement.of_units(first), Measurement.of_units(second), crossed=True)
    assert (crossed.standard_error / found.standard_error) ** 2 == pytest.approx(1 + 10 / 9)


def test_always_answering_the_majority_does_not_beat_a_model_with_skill():
    positive = np.arange(50) < 5
    right = np.r_[np.arange(5) < 4, np.arange(45) < 27]
    logits = np.where(right == positive, 1, -1) * np.linspace(1, 2, 50)
    model, majority = one_answer_each(positive, logits, 5), one_answer_each(positive, -np.ones(50), 5)
    expected = {
        "balanced_accuracy": balanced_accuracy_score(positive, logits > 0) - 0.5,
        "auc": roc_auc_score(positive, logits) - 0.5,
    }
    assert expected["balanced_accuracy"] == pytest.approx(0.2)
    for metric, difference in expected.items():
        assert compare(model, majority, metric, "subject").difference.mean == pytest.approx(difference)


def test_equal_runs_do_not_differ_and_few_subjects_prove_nothing():
    def test(first, second):
        return paired_test(Measurement.of_units(first), Measurement.of_units(second), crossed=False)

    same = test(np.ones(20), np.ones(20))
    assert same.p == 1 and same.difference.low < -0.05 and same.detectable > 0.1
    assert test(np.ones(3), np.zeros(3)).p > 0.05 > 1e-6 > test(np.ones(40), np.zeros(40)).p
    assert np.isnan(test(np.ones(1), np.zeros(1)).p)


def test_three_people_with_many_trials_each_get_students_test():
    label = np.tile(np.repeat(AB, 100), 3)
    windows = pd.DataFrame({"subject": np.repeat(list("xyz"), 200), "trial": np.arange(600), "label": label})
    windows = windows.assign(recording=windows["subject"], repeat=0, fold=np.arange(600) // 200)

    def run(accuracies):
        right = np.arange(600) % 100 < np.round(100 * np.repeat(accuracies, 200))
        logits = np.c_[np.where(right == (label == AB[0]), 1.0, -1.0), np.zeros(600)]
        return Predictions(windows.join(output_columns(logits, AB, None)), AB, "trial", known_subjects=True)

    first, second = [0.9, 0.75, 0.8], [0.8, 0.62, 0.75]
    expected = stats.ttest_rel(first, second)
    assert compare(run(first), run(second)).p == pytest.approx(expected.pvalue, rel=0.01)


def test_only_the_same_subjects_are_paired(predictions):
    with pytest.raises(ValueError, match="same subjects"):
        compare(*(Predictions(predictions(subjects=count), AB, "subject") for count in (6, 8)))


def test_holm_steps_down_and_skips_tests_not_made():
    expected = multipletests([0.04, 0.01, 0.03, 0.9], method="holm")[1]
    np.testing.assert_allclose(holm([0.04, np.nan, 0.01, 0.03, 0.9]), np.insert(expected, 1, np.nan))
