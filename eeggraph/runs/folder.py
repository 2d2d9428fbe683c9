"""A run's folder: where its files lie, and who may write to it. docs/outputs.md describes them."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from omegaconf import OmegaConf
from safetensors import SafetensorError
from safetensors.numpy import load_file
from yaml import YAMLError

from eeggraph import __version__
from eeggraph.core.components import Config
from eeggraph.core.storage import (
    file_digest,
    locked,
    read_csv,
    read_json,
    read_versioned,
    write_json,
    write_text,
)
from eeggraph.errors import UserError
from eeggraph.runs.settings import changes, graph_files

log = logging.getLogger(__name__)

FORMAT = 1  # of sweep.json, failure.json, sections/ and report/files.json
RUN_FORMAT = 2  # of run.json and metrics.json; in 1, people were pooled and scores had no intervals
ELSEWHERE = "Choose another folder with hydra.run.dir= (hydra.sweep.dir= for a sweep), or delete this one."


class RunFolder:
    """The files of one run. Making this object neither reads nor writes any."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def started(self) -> bool:
        """Whether a run has claimed the folder."""
        return (self.path / "run.json").exists()

    @property
    def finished(self) -> bool:
        """Whether the run has stored its scores."""
        return (self.path / "metrics.json").exists()

    def fold(self, name: str) -> Path:
        """The folder of the fold with this `Fold.name`."""
        return self.path / "folds" / name

    def weights(self, name: str) -> Path:
        """The file of that fold's weights."""
        return self.path / "model" / f"{name}.safetensors"

    def config(self) -> Any:
        """The composed configuration, as plain dictionaries."""
        path = self.path / ".hydra/config.yaml"
        try:
            return OmegaConf.to_container(OmegaConf.load(path))
        except (YAMLError, UnicodeError) as error:
            raise UserError(f"{path} is damaged. Restore it from a copy, or run again elsewhere.") from error

    def metrics(self) -> dict[str, Any]:
        """The content of metrics.json. An unfinished run is a UserError."""
        if not self.finished:
            raise UserError(
                f"{self.path} holds no finished run. Give the folder that `eeggraph train` printed."
            )
        return read_versioned(self.path / "metrics.json", RUN_FORMAT)

    def predictions(self) -> pd.DataFrame:
        """predictions.csv, with a row for each test window."""
        return read_csv(self.path / "predictions.csv")

    def splits(self) -> pd.DataFrame:
        """splits.csv, with a row for each trial in each fold."""
        return read_csv(self.path / "splits.csv")

    def failure(self) -> dict[str, Any] | None:
        """Why the run failed, if it did."""
        path = self.path / "failure.json"
        return read_versioned(path, FORMAT) if path.exists() else None

    def record_failure(self, message: str, traceback: str | None = None) -> None:
        """Keep the reason for a failure, so that a sweep can go on and report it."""
        details = {"traceback": traceback} if traceback else {}
        write_json(self.path / "failure.json", {"format": FORMAT, "message": message, **details})

    def forget_failure(self) -> None:
        """Remove an earlier attempt's failure."""
        (self.path / "failure.json").unlink(missing_ok=True)

    @contextmanager
    def claim(self, config: Config, fingerprint: str, origin: Config | None = None) -> Iterator[None]:
        """Hold the folder for a run. It must be new, or hold the same settings and data.

        `origin` names further files for .hydra/, with their content.
        """
        with locked(self.path):
            if self.started:
                self.check_settings(config)
                self.check_data(config, fingerprint)
                self.discard_damage()
            else:
                self._record(config, fingerprint, origin or {})
            for partial in self.path.rglob(".partial-*"):
                partial.unlink()
            self.forget_failure()
            yield
            self.forget_failure()  # that of a rival, which found the folder locked

    def holds(self, name: str) -> bool:
        """Whether the fold with this name is finished."""
        return (self.fold(name) / "fold.json").exists()

    def finish_fold(self, name: str, record: dict[str, Any]) -> None:
        """Written last, fold.json marks the fold as done and vouches for its other files."""
        files = [self.weights(name), *self.fold(name).glob("[!.]*.npz")]
        digests = {file.relative_to(self.path).as_posix(): file_digest(file) for file in sorted(files)}
        write_json(self.fold(name) / "fold.json", record | {"digests": digests})

    def discard_damage(self) -> None:
        """Remove what cannot be trusted, so that it is made again. The caller holds the lock."""
        metrics = self.path / "metrics.json"
        for record in sorted(self.path.glob("folds/*/fold.json")):
            if not self._intact(record):
                log.warning(f"{record.parent} is damaged, and is fitted again.")
                metrics.unlink(missing_ok=True)
                record.unlink()
        for record in self.path.glob("folds/*/rounds/[0-9]*.json"):
            try:
                read_json(record), load_file(record.with_suffix(".safetensors"))
            except (OSError, ValueError, SafetensorError):
                log.warning(f"The pruning round {record} is damaged, and is trained again.")
                record.unlink()
        if self.finished and not self._intact(metrics):
            log.warning(f"The scores in {self.path} are damaged, and are made again from its folds.")
            metrics.unlink()

    def _intact(self, record: Path) -> bool:
        try:
            digests = read_json(record).get("digests", {})
            return all(file_digest(self.path / name) == content for name, content in digests.items())
        except (FileNotFoundError, ValueError, AttributeError):
            return False

    def tidy(self, name: str) -> None:
        """Remove what only an unfinished fold needs."""
        shutil.rmtree(self.fold(name) / "rounds", ignore_errors=True)

    def check_settings(self, config: Config) -> None:
        """Refuse to go on with a run whose settings differ in anything that changes results."""
        if changed := changes(self.config(), config):
            raise UserError(f"{self.path} holds a run with other settings: {changed}. {ELSEWHERE}")

    def check_data(self, config: Config, fingerprint: str) -> None:
        """Refuse to go on with other data or another graph, or to finish another version's run."""
        stored = read_versioned(self.path / "run.json", RUN_FORMAT)
        if stored.get("fingerprint") != fingerprint:
            raise UserError(
                f"{self.path} holds a run on other data: signals or labels have changed. {ELSEWHERE}"
            )
        if not self.finished and (version := stored.get("eeggraph", __version__)) != __version__:
            raise UserError(f"{self.path} was begun by eeggraph {version}, which must finish it. {ELSEWHERE}")
        now = graph_files(config["graph"])
        for name, content in stored.get("graph_files", {}).items():
            if now.get(name) != content:
                raise UserError(f"{self.path} holds a run on another graph: {name} has changed. {ELSEWHERE}")

    def _record(self, config: Config, fingerprint: str, origin: Config) -> None:
        for name in ("metrics.json", "predictions.csv", "model", "folds", "sweep.json", "search.json"):
            if (self.path / name).exists():
                raise UserError(f"{self.path} already holds {name} from something else. {ELSEWHERE}")
        for name, content in {"config": dict(config), **origin}.items():
            write_text(self.path / f".hydra/{name}.yaml", OmegaConf.to_yaml(content))
        marker = {"format": RUN_FORMAT, "eeggraph": __version__, "fingerprint": fingerprint}
        write_json(self.path / "run.json", marker | {"graph_files": graph_files(config["graph"])})
