"""Searches on some subjects, and scores the best settings once on the others."""

import logging
import math
import shlex
import shutil
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any

import numpy as np
import optuna
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from eeggraph.config.compose import for_hydra, hydra_errors
from eeggraph.config.overrides import group_of
from eeggraph.config.schema import ExperimentConfig
from eeggraph.core.components import choose, settings_from
from eeggraph.core.storage import digest
from eeggraph.core.words import listed
from eeggraph.errors import UserError, WorkerKilledError
from eeggraph.evaluation.plan import plan_split
from eeggraph.experiment.data import prepare
from eeggraph.experiment.output import report, writing_to
from eeggraph.experiment.run import run
from eeggraph.experiment.terminal import print_scores, say
from eeggraph.runs.folder import RunFolder
from eeggraph.runs.identity import Study
from eeggraph.runs.settings import graph_files
from eeggraph.runs.tickets import with_ticket_verdict
from eeggraph.training.fit import check_and_warm_up
from eeggraph.training.wiring import examine
from eeggraph.tuning import scoring, store
from eeggraph.tuning.points import Point, SearchSettings
from eeggraph.tuning.space import as_overrides, examples, grid, read_space, split_ranges
from eeggraph.windows.table import Windows

log = logging.getLogger(__name__)


class Search:
    """A search as `eeggraph tune OVERRIDES` describes it. Its settings are checked when it is made."""

    def __init__(self, overrides: Sequence[str], config_dir: str | None) -> None:
        self.config_dir = config_dir
        with hydra_errors(overrides):
            self.fixed, ranges = split_ranges(for_hydra(overrides, config_dir))
            # A key may exist only in an option that is searched, so the first point stands in.
            first = examples(read_space(ranges, ()))[0] if ranges else {}
            start = Point.of(self.fixed, first)
            self.config, search, self.path = start.config, start.search, start.folder
            self.settings = settings_from(SearchSettings, "search", search)
            ranges = ranges or start.preset_ranges()
            self.space = read_space(ranges, self.fixed)
        self.stored_settings = {**start.composed, "search": search | {"space": sorted(ranges)}}
        self.examples = [Point.of(self.fixed, point) for point in examples(self.space)]
        self._check_settings(self.examples)
        budget = self.settings.random_trials + self.settings.trials
        self.grid = grid(self.space, budget)  # empty unless the budget covers every combination
        self.total = len(self.grid) or budget
        self._prepared: dict[str, Windows] = {}
        self.overrides = start.origin["overrides"]

    def run(self) -> None:
        """Make the trials that the folder does not hold yet, and score the best on the held-out data."""
        if earlier := store.earlier_result(self.path, self.stored_settings, self.overrides, self.total):
            print_scores(RunFolder(earlier).metrics(), earlier)
            return
        windows = self._windows(self.config)
        choose("search.metric", self.settings.metric, dict.fromkeys(scoring.metric_names(windows)))
        plan = plan_split(windows, self.config.split, self.config.seed)
        with_ticket_verdict(plan, self.config.network.graph).announce()
        self.held_out = scoring.HeldOut.of(plan)
        data: dict[str, Any] = {
            "fingerprint": windows.fingerprint,
            "graph_files": graph_files(self.config.network.graph),
        }
        data["folds"] = Study.of(windows, plan).digests["folds"]
        self._check_effect()
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        metric, total = self.settings.metric, self.total
        direction = StudyDirection.MINIMIZE if metric in scoring.MINIMISED else StudyDirection.MAXIMIZE
        with (
            writing_to(self.path),
            store.stored_study(self.path, self.stored_settings, data, direction) as study,
        ):
            done = len(study.trials)
            say(f"A search of {total} trials in {self.path}" + (f"; {done} finished earlier" if done else ""))
            for _ in range(done, total):
                trial = self._next_trial(study)
                study.add_trial(trial)
                shutil.rmtree(self.path / "unfinished", ignore_errors=True)
                store.write_trials(self.path, study, metric)
                say(self._described(trial))
            store.write_trials(self.path, study, metric)
            if not study.get_trials(states=[TrialState.COMPLETE]):
                raise UserError(
                    f"Every trial failed, the last with: {study.trials[-1].user_attrs['failure']}"
                )
            self._score(study.best_trial)

    def _next_trial(self, stored: optuna.Study) -> FrozenTrial:
        """Runs in a copy of the study, seeded by its number: an interrupted trial recurs unchanged."""
        past, settings = stored.trials, self.settings
        seed = int(np.random.SeedSequence([self.config.seed, len(past)]).generate_state(1)[0])
        study = optuna.create_study(
            direction=stored.direction,
            sampler=optuna.samplers.TPESampler(n_startup_trials=settings.random_trials, seed=seed),
            pruner=optuna.pruners.MedianPruner(n_startup_trials=1, n_warmup_steps=2),
        )
        study.add_trials(past)
        if untried := [point for point in self.grid if point not in [trial.params for trial in past]]:
            study.enqueue_trial(untried[0])
        trial = study.ask(self.space)
        trial.set_user_attr("folds", 0)
        try:
            score = self._evaluate(trial, settings.prune and len(past) >= settings.random_trials)
        except WorkerKilledError:
            raise  # the trial is not stored, so the next start makes it again
        except UserError as error:
            # The sampler ignores failed trials. One pruned with no score counts as worst, and is avoided.
            return _failed(trial, str(error))
        study.tell(trial, score, TrialState.PRUNED if score is None else TrialState.COMPLETE)
        return study.trials[-1]

    def _evaluate(self, trial: optuna.Trial, prune: bool) -> float | None:
        """The trial's validation score, or None if it was pruned."""
        config = Point.of(self.fixed, trial.params).config
        windows = self._windows(config)
        plan = plan_split(windows, config.split, config.seed)
        if scoring.HeldOut.of(plan) != self.held_out:
            raise UserError("These settings leave out data, which would change who is held out.")
        scores = scoring.running_scores(config, windows, plan, self.settings.metric, self.path / "unfinished")
        with closing(scores):
            for done, score in enumerate(scores, 1):
                trial.set_user_attr("folds", done)
                if math.isfinite(score):  # the first folds may validate on one class alone
                    trial.report(score, done)
                    if prune and done < len(plan.folds) and trial.should_prune():
                        return None
        return score

    def _score(self, best: FrozenTrial) -> None:
        point = Point.of(self.fixed, best.params)
        config = point.config
        folder = self.path / f"trial_{best.number}"
        if any(other != folder for other in self.path.glob("trial_*")):
            log.warning(
                "An earlier best trial was scored on the same held-out data. "
                "Do not choose between the two by that score."
            )
        store.write_experiment(self.path / "conf", point.composed, point.origin["choices"], self.config_dir)
        metrics = run(config, folder, self._windows(config), point.origin)
        report(folder)
        print(f"\nBest: trial {best.number}, with validation {self.settings.metric} {best.value:.4f}")
        print(*(f"  {one}" for one in _rounded(best.params)), sep="\n")
        print(f"\nScores on {self.held_out} that the search never saw")
        print_scores(metrics, folder)
        print(f"Use it: eeggraph train --config-dir {shlex.quote(str(self.path / 'conf'))} experiment=tuned")

    def _windows(self, config: ExperimentConfig) -> Windows:
        """Trials in a row share their windows, and the arrays in them, while the signal stays the same."""
        key = digest([asdict(config.data.signal), config.network.steps, config.network.features])
        if key not in self._prepared:
            self._prepared = {key: prepare(config.data, config.split)}
        return self._prepared[key]

    def _check_settings(self, points: Sequence[Point]) -> None:
        split = self.config.split
        if not split.holdout or split.repeats != 1:
            raise UserError("A search needs one held-out set. Set split.holdout=0.3 split.repeats=1.")
        shared = ("split", "dataset", "seed")
        if any(point.composed[key] != self.config.composed[key] for point in points for key in shared):
            raise UserError("The searched options differ in their data or split. Give those one value.")
        if all(point.ignores(list(self.space)) for point in points):
            raise UserError(
                "This model has no optimiser to search. Give a range of its own, such as "
                "features=psd,band_power."
            )

    def _check_effect(self) -> None:
        """Say at once if a searched key belongs to a part that none of the searched models uses."""
        idle = [key for key in self.space if group_of(key) in ("features", "graph", "embed", "encoder")]
        for config in (point.config for point in self.examples if idle):
            try:
                windows = self._windows(config)
                check_and_warm_up(config.fit, windows)
                fold = plan_split(windows, config.split, config.seed).folds[0]
                unused = examine(config.fit, windows, fold.train).unused
            except UserError:  # its trials will fail, and say why
                unused = []
            idle = [key for key in idle if group_of(key) in unused]
        if not idle:
            return
        message = f"Searching {listed(idle)} has no effect, since this model does not use that part."
        if len(idle) == len(self.space):
            raise UserError(f"{message} Give a range of a part that it uses, such as edges=none,plv.")
        log.warning(f"{message} Leave it out.")

    def _described(self, trial: FrozenTrial) -> str:
        if failure := trial.user_attrs.get("failure"):
            outcome = f"failed: {failure}"
        else:
            pruned = f", pruned after {trial.user_attrs['folds']} folds" * (trial.state == TrialState.PRUNED)
            outcome = f"{self.settings.metric} {trial.value:.4f}{pruned}"
        return f"trial {trial.number}: {outcome}  ({' '.join(_rounded(trial.params))})"


def _failed(trial: optuna.Trial, message: str) -> FrozenTrial:
    frozen = optuna.trial.create_trial(
        state=TrialState.PRUNED,
        params=trial.params,
        distributions=trial.distributions,
        user_attrs=trial.user_attrs | {"failure": message},
    )
    frozen.number = trial.number
    return frozen


def _rounded(values: Mapping[str, Any]) -> list[str]:
    return as_overrides({key: f"{one:.3g}" if isinstance(one, float) else one for key, one in values.items()})
