"""Hands one fold's settings and scores to a Lightning logger."""

import shutil
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from filelock import FileLock

from eeggraph.core.components import Config, build
from eeggraph.errors import UserError
from eeggraph.runs.settings import flatten

# This one gets the epochs alone. The rest lies in the run's folder anyway, and a model without epochs then
# never imports Lightning.
_CSV = "pytorch_lightning.loggers.CSVLogger"


class FoldLog:
    """`config` is the run's whole configuration. The logger is built when it is first needed."""

    def __init__(self, config: Config, run: Path, fold: str) -> None:
        self.config, self.run, self.fold = config, run, fold
        self.target = (config.get("logger") or {}).get("_target_")
        self.logger: Any = None
        self.count = self.step = 0

    def add(self, epoch: dict[str, float]) -> None:
        """Log one epoch's scores, which include its `round` and `epoch`."""
        most = self.config["training"]["max_epochs"]
        self.step = int(epoch["round"] * most + epoch["epoch"]) if most else self.count
        self._log(epoch)
        self.count += 1

    def complete(self, record: dict[str, Any], test_scores: Callable[[], dict[str, float]]) -> None:
        """A resumed fit has reported only its later epochs, so all are logged again from its record."""
        rounds = record.get("rounds", [record])
        epochs = [{"round": number, **epoch} for number, one in enumerate(rounds) for epoch in one["history"]]
        if self.count < len(epochs):
            self.close("failed")
            self.count = 0
            for epoch in epochs:
                self.add(epoch)
        if self.target and self.target != _CSV:
            self._log(test_scores())
        self.close("success")

    def close(self, status: str) -> None:
        """Tell the logger, if there is one, that the fit ended with `status`: success or failed."""
        if self.logger:
            self.logger.finalize(status)
        self.logger = None

    def _log(self, scores: dict[str, float]) -> None:
        if self.target:
            with warnings.catch_warnings(action="ignore"):
                self.logger = self.logger or self._open()
                self.logger.log_metrics(scores, self.step)
                self.logger.save()

    def _open(self) -> Any:
        folder = self.run / "folds" / self.fold / "logs"
        shutil.rmtree(folder, ignore_errors=True)  # it may hold epochs later than the checkpoint
        name = "/".join(self.run.parts[-2:])  # a sweep's job is only a number
        try:
            logger = build(self.config["logger"], save_dir=str(folder), run_name=f"{name} {self.fold}")
            if self.target != _CSV:
                settings = {key: value for key, value in self.config.items() if key != "logger"}
                with FileLock(self.run / ".logger.lock"):  # the first fold to log makes MLflow's experiment
                    logger.log_hyperparams({"run": name, "fold": self.fold, **flatten(settings)})
        except ImportError as error:
            reason = str(error).splitlines()[0].rstrip(".")
            raise UserError(f"The logger cannot start: {reason}. Install it, or use logger=csv.") from error
        return logger
