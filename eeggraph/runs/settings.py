"""A run's settings by their dotted keys, and which of them decide its results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eeggraph.core.components import Config
from eeggraph.core.storage import file_digest

# These change where and how fast a run goes, never its results. The fingerprint stands for the paths.
UNIMPORTANT = (
    "cache_dir",
    "logger",
    "dataset.root",
    "dataset.labels",
    "training.workers",
    "training.checkpoint_seconds",
)


def flatten(config: Config, prefix: str = "") -> dict[str, Any]:
    """Settings by their dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def among(key: str, keys: Sequence[str]) -> bool:
    """Whether a dotted key is one of `keys`, or lies within one."""
    return any(f"{key}.".startswith(f"{parent}.") for parent in keys)


def changes(before: Config, after: Config, ignored: Sequence[str] = UNIMPORTANT) -> str:
    """The first few settings that differ, in words. Empty if none does."""
    old, new = flatten(before), flatten(after)
    changed = [
        f"{key} was {old.get(key)}, now {new.get(key)}"
        for key in old | new
        if old.get(key) != new.get(key) and not among(key, ignored)
    ]
    return "; ".join(changed[:5])


def graph_files(graph: Any) -> dict[str, str]:
    """A digest of each file that a graph, or a part of a mixture, names as its `path`."""
    if isinstance(graph, list):
        return {name: content for part in graph for name, content in graph_files(part).items()}
    if not isinstance(graph, dict):
        return {}
    path = Path(str(graph.get("path"))).expanduser()
    own = {str(graph["path"]): file_digest(path)} if graph.get("path") and path.is_file() else {}
    return own | graph_files(list(graph.values()))
