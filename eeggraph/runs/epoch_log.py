"""Hands one fold's scores to a Lightning logger, epoch by epoch."""

import shutil
import warnings
from pathlib import Path
from typing import Any

from eeggraph.core.components import Config, build
from eeggraph.errors import UserError


class EpochLog:
    """The logger is built at the first epoch, so a model without epochs never imports Lightning."""

    def __init__(self, config: Config, max_epochs: int | None, folder: Path) -> None:
        self.config, self.max_epochs, self.folder = config, max_epochs, folder
        self.logger: Any = None
        self.count = 0

    def add(self, epoch: dict[str, float]) -> None:
        """Log one epoch's scores, which include its `round` and `epoch`."""
        if not self.config.get("_target_"):
            return
        with warnings.catch_warnings(action="ignore"):
            self.logger = self.logger or self._open()
            step = epoch["round"] * self.max_epochs + epoch["epoch"] if self.max_epochs else self.count
            self.logger.log_metrics(epoch, int(step))
            self.logger.save()
        self.count += 1

    def complete(self, record: dict[str, Any]) -> None:
        """A resumed fit has reported only its later epochs. Log all again from the fold's record."""
        rounds = record.get("rounds", [record])
        epochs = [{"round": number, **epoch} for number, one in enumerate(rounds) for epoch in one["history"]]
        if self.count < len(epochs):
            self.close("failed")
            for epoch in epochs:
                self.add(epoch)
        self.close("success")

    def close(self, status: str) -> None:
        """Tell the logger, if there is one, that the fit ended with `status`: success or failed."""
        if self.logger:
            self.logger.finalize(status)
        self.logger = None

    def _open(self) -> Any:
        shutil.rmtree(self.folder, ignore_errors=True)  # it may hold epochs later than the checkpoint
        try:
            return build(self.config, save_dir=str(self.folder))
        except ImportError as error:
            reason = str(error).splitlines()[0].rstrip(".")
            raise UserError(f"The logger cannot start: {reason}. Install it, or use logger=csv.") from error
