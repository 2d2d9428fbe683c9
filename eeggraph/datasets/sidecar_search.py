"""Which of the files of a BIDS folder are a recording's sidecars."""

from collections.abc import Sequence
from pathlib import Path

from eeggraph.datasets.sidecars import Sidecars
from eeggraph.io.marks import is_break
from eeggraph.io.read import suffix_of

_KINDS = ("channels.tsv", "events.tsv", "electrodes.tsv", "coordsystem.json", "eeg.json")


def entities_of(path: Path) -> dict[str, str]:
    """sub-01_task-rest_eeg.edf gives {"sub": "01", "task": "rest"}."""
    return dict(part.split("-", 1) for part in path.name.split("_")[:-1] if "-" in part)


class SidecarFinder:
    """Finds sidecars by the inheritance principle of BIDS, and lists each folder only once."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._listed: dict[Path, list[Path]] = {}

    def of(self, path: Path, column: str | None = None, classes: Sequence[str] = ()) -> Sidecars:
        """The sidecars of the recording at `path`. `column` and `classes` are those of `Sidecars`."""
        files = {kind: file for kind in _KINDS if (file := self._nearest(path, kind))}
        return Sidecars(files, column, tuple(filter(is_break, classes)), suffix_of(path) == ".set")

    def _nearest(self, path: Path, kind: str) -> Path | None:
        """The nearest file of this kind with no entity but the recording's."""
        entities = entities_of(path).items()
        for parent in path.parents:
            if parent not in self._listed:
                files = sorted(file for file in parent.glob("[!.]*") if _kind(file) in _KINDS)
                self._listed[parent] = [file for file in files if not file.exists() or file.stat().st_size]
            fitting = [
                file
                for file in self._listed[parent]
                if _kind(file) == kind
                and all(entity in entities or entity[0] == "space" for entity in entities_of(file).items())
            ]
            if fitting:
                return max(fitting, key=lambda file: len(file.name))
            if parent == self._root or parent.name == "derivatives":
                break
        return None


def _kind(file: Path) -> str:
    return file.name.rpartition("_")[2].lower()
