"""Runs that differ only in their seed, taken together as repeats of one run."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from eeggraph.runs.gather import Run
from eeggraph.runs.jobs import differences
from eeggraph.runs.settings import UNIMPORTANT


class SeedMean(Run):
    """Its scores are the means of its members', and its intervals still rest on the subjects."""

    def __init__(self, members: Sequence[Run]) -> None:
        super().__init__([job for run in members for job in run.jobs])
        self.members = members

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """The members' predictions, with the repeats numbered anew."""
        table = pd.concat([run.predictions.assign(seed=place) for place, run in enumerate(self.members)])
        repeats = table.groupby(["seed", "repeat"]).ngroup().to_numpy()
        return table.assign(repeat=repeats).drop(columns="seed").reset_index(drop=True)


def seed_means(runs: Sequence[Run]) -> list[SeedMean]:
    """One for each set of two or more finished runs on the same data that differ only in `seed`."""
    sets: list[list[Run]] = []
    for run in (run for run in runs if run.finished):
        if alike := next((one for one in sets if all(_other_seed(run, member) for member in one)), None):
            alike.append(run)
        else:
            sets.append([run])
    return [SeedMean(members) for members in sets if len(members) > 1]


def _other_seed(run: Run, other: Run) -> bool:
    same_data = run.job.metrics["fingerprint"] == other.job.metrics["fingerprint"]
    return same_data and differences(run.job, other.job, (*UNIMPORTANT, "split.only")) == ["seed"]
