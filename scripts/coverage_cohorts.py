"""Simulated cohorts with really fitted models, for coverage_study.py. They skip the signal path.

A window's features are its class's mean, or its value along one axis, plus Gaussian noise from its subject,
its recording and itself. The model is ridge regression on the classes, which count equally, or on the value.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from eeggraph.evaluation import metrics
from eeggraph.evaluation.outcomes import Outcomes
from eeggraph.evaluation.pooling import Level
from eeggraph.evaluation.stratify import Strata, divide, stratified_folds

RECORDINGS, WINDOWS = 2, 4  # of a subject, and of a recording
TRIALS = 40  # of a subject, where each has a model of their own
_RECORDING_SD = 0.5  # beside 1 for subjects and for windows
_PENALTY = 0.5
_SPANS = {"window": 1, "recording": WINDOWS, "subject": RECORDINGS * WINDOWS}  # windows in one answer


@dataclass(frozen=True)
class Cohort:
    """A design. `effect` is the distance between two classes, in standard deviations between subjects."""

    subjects: int
    effect: float
    features: int = 10
    shares: tuple[float, ...] = (0.5, 0.5)  # of the classes; none for regression
    folds: int = 10  # 1 tests one model, which learned from 40 other subjects
    repeats: int = 1
    labels: str = "subject"  # or trial: each window has its own; or own: and each subject a model too
    levels: tuple[str, ...] = ("window", "subject")

    @property
    def crossed(self) -> bool:
        """As in `Units`."""
        return self.folds > 1 and self.labels != "own"

    @property
    def labels_a_subject(self) -> int:
        """As `Predictions.labels_a_unit`."""
        return {"subject": 1, "trial": RECORDINGS * WINDOWS, "own": TRIALS}[self.labels]


@dataclass(frozen=True)
class Trial:
    """One model's cross-validation, and what its fitted models score on many new subjects."""

    levels: dict[str, Level]
    truth: dict[str, dict[str, float]]  # by level and metric; empty where new subjects need new models


def simulate(cohort: Cohort, effects: tuple[float, ...], random: np.random.Generator) -> list[Trial]:
    """One study: for each effect, a model with features of its own, on the same subjects and folds."""
    if cohort.labels == "own":
        return _own_models(cohort, effects, random)
    outside = 40 * (cohort.folds == 1)
    label = np.r_[_labels(cohort, cohort.subjects, random), _labels(cohort, outside, random)]
    if outside:
        folds = np.zeros((1, cohort.subjects), int)
        seen = np.arange(len(label))[None] >= cohort.subjects
    else:
        folds, seen = _split(cohort, label, random)
    trials = []
    for effect in effects:
        own = replace(cohort, effect=effect)
        x = _features(own, label, random)
        rows = np.repeat(seen, label.shape[1], 1)
        weights, baselines = _fit(x.reshape(-1, x.shape[-1]), label.ravel(), rows, len(cohort.shares))
        tested = slice(cohort.subjects)
        levels = {
            level: Level(
                [_answers(x[tested], label[tested], one, weights, baselines, level) for one in folds]
            )
            for level in cohort.levels
        }
        trials.append(Trial(levels, {level: _truth(own, weights, baselines, level) for level in levels}))
    return trials


def _labels(cohort: Cohort, subjects: int, random: np.random.Generator) -> np.ndarray:
    """[subjects, windows] class numbers in the given shares, or standard normal values."""
    shape = (subjects, RECORDINGS * WINDOWS)
    if cohort.labels == "trial":
        return np.broadcast_to(np.arange(shape[1]) % len(cohort.shares), shape)
    if not cohort.shares:
        return np.broadcast_to(random.normal(size=(subjects, 1)), shape)
    classes = np.searchsorted(np.cumsum(cohort.shares), (np.arange(subjects) + 0.5) / subjects)
    return np.broadcast_to(classes[:, None], shape)


def _signal(label: np.ndarray, classes: int, features: int) -> np.ndarray:
    """[..., features] the mean for each label, at an effect of 1."""
    return (
        np.eye(classes, features)[label] / 2**0.5 if classes else label[..., None] * np.eye(features)[0] / 2
    )


def _features(cohort: Cohort, label: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """[subjects, windows, features + 1], the last being the constant 1."""
    subjects, size = len(label), cohort.features
    noise = (
        random.normal(size=(subjects, 1, 1, size))
        + random.normal(0, _RECORDING_SD, (subjects, RECORDINGS, 1, size))
        + random.normal(size=(subjects, RECORDINGS, WINDOWS, size))
    )
    x = cohort.effect * _signal(label, len(cohort.shares), size) + noise.reshape(subjects, -1, size)
    return np.concatenate([x, np.ones_like(x[..., :1])], -1)


def _split(cohort: Cohort, label: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """As in the product: [repeats, subjects] which model tests each, and [models, subjects] who trains."""
    if cohort.shares:
        strata = Strata(label[:, 0], [frozenset([one]) for one in range(len(cohort.shares))])
    else:
        strata = Strata.of(np.arange(len(label)), label[:, 0])
    folds, seen = [], []
    for repeat in range(cohort.repeats):
        numbers = stratified_folds(strata.numbers, cohort.folds, random)
        tests = [numbers == number for number in range(cohort.folds)]
        seen += [one.train | one.val for one in divide(strata, tests, 0.1, None, random)]
        folds.append(numbers + repeat * cohort.folds)
    return np.array(folds), np.array(seen)


def _fit(x: np.ndarray, label: np.ndarray, seen: np.ndarray, classes: int) -> tuple[np.ndarray, np.ndarray]:
    """[models, features + 1, outputs] weights and [models] mean labels. `seen` is [models, rows]."""
    targets = np.eye(classes)[label] if classes else label[:, None]
    weight = seen / np.maximum(seen @ targets, 1)[:, label] if classes else seen.astype(float)
    weight /= weight.sum(1, keepdims=True)
    weighted = x.T * weight[:, None]
    penalty = np.diag([_PENALTY] * (x.shape[1] - 1) + [0])
    return np.linalg.solve(weighted @ x + penalty, weighted @ targets), weight @ label


def _answers(
    x: np.ndarray,
    label: np.ndarray,
    model: np.ndarray,
    weights: np.ndarray,
    baselines: np.ndarray,
    level: str,
) -> Outcomes:
    """Each subject's windows as answered by its `model` [subjects], and averaged up to `level`."""
    span, outputs = _SPANS[level] if x.shape[1] > 1 else 1, x @ weights[model]
    outputs = outputs.reshape(-1, span, outputs.shape[-1]).mean(1)
    unit = np.repeat(np.arange(len(x)), x.shape[1] // span)
    predicted, p = (outputs.argmax(1), outputs) if outputs.shape[1] > 1 else (outputs[:, 0], outputs[:, :0])
    return Outcomes(label.ravel()[::span], predicted, p, baselines[model][unit], model[unit], unit, len(x))


@cache
def _new_subjects(cohort: Cohort, level: str) -> tuple[np.ndarray, np.ndarray]:
    """Features [subjects, 1, features + 1] and labels of one answer about each of many subjects."""
    random, count = np.random.default_rng(12345), max(1800, 60 * cohort.subjects)
    label = _labels(cohort, count, random)
    if cohort.labels == "trial":
        label = np.broadcast_to(label[0, np.arange(count) * label.shape[1] // count, None], label.shape)
    return _features(cohort, label, random)[:, : _SPANS[level]].mean(1, keepdims=True), label[:, :1]


def _truth(cohort: Cohort, weights: np.ndarray, baselines: np.ndarray, level: str) -> dict[str, float]:
    """The fitted models' mean score on new subjects, who are dealt out among them."""
    x, label = _new_subjects(cohort, level)
    answers = _answers(x, label, np.arange(len(x)) % len(weights), weights, baselines, level)
    as_one_unit = replace(answers, unit=np.zeros(len(x), int), units=1)  # quicker, and no interval is needed
    return {name: found.value for name, found in metrics.measure(as_one_unit, folds_apart=True).items()}


def _own_models(cohort: Cohort, effects: tuple[float, ...], random: np.random.Generator) -> list[Trial]:
    """Subjects differ in their class shares, and in how well each model can read them."""
    label = (np.arange(TRIALS) >= TRIALS * random.uniform(0.25, 0.75, (cohort.subjects, 1))).astype(int)
    fold, unit = np.arange(TRIALS) % cohort.folds, np.repeat(np.arange(cohort.subjects), TRIALS)
    seen, trials = fold != np.arange(cohort.folds)[:, None], []
    for effect in effects:
        p = []
        for own in label:
            x = effect * random.uniform(0, 2) * _signal(own, 2, cohort.features)
            x = np.c_[x + random.normal(size=x.shape), np.ones(TRIALS)]
            p.append((x[:, None] @ _fit(x, own, seen, 2)[0][fold])[:, 0])
        outputs, model = np.concatenate(p), unit * cohort.folds + np.tile(fold, cohort.subjects)
        answers = Outcomes(label.ravel(), outputs.argmax(1), outputs, 0 * unit, model, unit, cohort.subjects)
        trials.append(Trial({"window": Level([answers], by_person=True)}, {}))
    return trials
