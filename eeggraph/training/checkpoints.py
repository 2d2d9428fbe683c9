"""Lightning's checkpoints, written whole or not at all, and read without running any code."""

import io
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import LightningModule, Trainer
from pytorch_lightning.callbacks import Checkpoint
from pytorch_lightning.plugins import CheckpointIO

from eeggraph.core.storage import replacing


class CheckedFiles(CheckpointIO):
    """How the Trainer writes and reads a checkpoint."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        content = io.BytesIO()  # writing to a full disk, torch.save would hide the cause
        torch.save(checkpoint, content)
        with replacing(Path(path)) as partial:
            partial.write_bytes(content.getbuffer())

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        return torch.load(path, weights_only=True, map_location="cpu")

    def remove_checkpoint(self, path: Any) -> None:
        Path(path).unlink(missing_ok=True)

    def intact(self, path: Path) -> bool:
        """Whether a fit can be resumed from this file."""
        try:
            with zipfile.ZipFile(path) as archive:  # torch.load ignores the checksums
                return not archive.testzip() and "loops" in self.load_checkpoint(path)
        except Exception:  # absent or damaged, in any of many ways
            return False


class TimedCheckpoint(Checkpoint):
    """Saves at the end of an epoch, once `seconds` have passed, and only `then` lets the epoch be reported.

    Lightning's ModelCheckpoint keeps time only within epochs, from where a fit cannot resume exactly.
    """

    def __init__(self, path: Path, seconds: float, then: Callable[[], None]) -> None:
        self.path, self.seconds, self.then, self.saved_at = path, seconds, then, time.monotonic()

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        stops_early = trainer.should_stop and trainer.current_epoch + 1 != trainer.max_epochs
        if not stops_early and time.monotonic() - self.saved_at >= self.seconds:
            trainer.save_checkpoint(self.path)
            self.saved_at = time.monotonic()
        self.then()
