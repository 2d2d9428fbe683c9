"""An explanation as it is put together: its arrays, and the blocks of its section in the report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from eeggraph.explain import figures
from eeggraph.explain.reopening import Reopened
from eeggraph.explain.sampling import Sample
from eeggraph.report.figures import images
from eeggraph.report.stored_sections import table_block


@dataclass
class Page:
    """Each step of an explanation adds to it."""

    run: Reopened
    sample: Sample
    arrays: dict[str, Any] = field(default_factory=dict)
    blocks: list[dict[str, Any]] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)  # those that the terminal shows too
    maps: dict[str, np.ndarray] = field(default_factory=dict)  # by name, means over all windows

    def __post_init__(self) -> None:
        windows = self.run.windows
        self.groups = list(windows.classes or ("high", "low"))
        self.conditions = sorted(self.sample.table["condition"].unique())
        self.channels = windows.layout.channels
        self.unit = "fall in p(true class)" if windows.classes else "rise in absolute error"

    def keep(self, name: str) -> dict[str, np.ndarray]:
        """Store a value's means, and return those of each class and condition that has windows, by title."""
        table = self.sample.table
        cells = {
            ", ".join(filter(None, (group, condition if len(self.conditions) > 1 else ""))): self.sample.mean(
                name, (table["group"] == group) & (table["condition"] == condition)
            )
            for condition in self.conditions
            for group in self.groups
        }
        stacked = np.array(list(cells.values()))
        self.maps[name] = self.arrays[name] = self.sample.mean(name)
        self.arrays[f"{name}_by_class"] = stacked.reshape(
            len(self.conditions), -1, *stacked.shape[1:]
        ).swapaxes(0, 1)
        return {title: values for title, values in cells.items() if np.isfinite(values).all()}

    def say(self, sentence: str) -> None:
        self.sentences.append(sentence)
        self.blocks.append({"text": sentence})

    def table(self, rows: list[dict[str, Any]]) -> None:
        self.blocks += [table_block(rows)] if rows else []

    def figure(self, name: str, caption: str, draw: Callable[[], Figure]) -> None:
        self.blocks.append(images.image_block(self.run.folder.path, f"explain_{name}", caption, draw))

    def heads(
        self, name: str, caption: str, maps: dict[str, np.ndarray], unit: str, top: int | None = figures.EDGES
    ) -> None:
        self.figure(name, caption, lambda: figures.heads(maps, self.run.windows.layout, unit, top))

    def edge(self, source: int, target: int, directed: bool) -> str:
        return f"{self.channels[source]} {'to' if directed else 'with'} {self.channels[target]}"
