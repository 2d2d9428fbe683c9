"""Figures laid out in inches. Matplotlib's own layout would draw each figure twice."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eeggraph.report.blocks import LEAK_MARK
from eeggraph.report.formats import one_line

# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
INK, GREY, RED = "#222222", "#888888", "#b3261e"
CHARACTER, LINE = 0.068, 0.14  # inches, at the font size below

_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titley": 1.0,  # or each title is placed by measuring all the ticks
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "text.parse_math": False,  # a $ in a label is a dollar
    "svg.fonttype": "none",
    "svg.hashsalt": "eeggraph",  # the same report gives the same bytes
    "pdf.fonttype": 42,  # journals refuse Type 3
}


def render(draw: Callable[[], Figure], kinds: Sequence[str]) -> dict[str, bytes]:
    """Draw a figure in the report's style, and give its file for each of `kinds`: svg, pdf or png."""
    images = {}
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's text.usetex would run labels as TeX
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = draw()
        for kind in kinds:
            undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
            figure.savefig(file := io.BytesIO(), format=kind, dpi=300, metadata=undated)
            images[kind] = file.getvalue()
    return images


def panels(
    titles: Sequence[str],
    size: tuple[float, float] = (1.7, 1.7),
    left: float = 0.6,
    bottom: float = 0.5,
    right: float = 0.15,
    columns: int = 4,
) -> tuple[Figure, list[Axes]]:
    """A grid of axes of one size, each with its own left and bottom margin."""
    rows = math.ceil(len(titles) / columns)
    columns = math.ceil(len(titles) / rows)
    wrapped = [_wrapped(one_line(title), size[0] + 0.3, size[0] + left) for title in titles]
    cell = (left + size[0], bottom + size[1] + 0.15 + LINE * max(map(len, wrapped)))
    width, height = columns * cell[0] + right, rows * cell[1]
    figure, axes = Figure((width, height)), []
    for place, (title, lines) in enumerate(zip(titles, wrapped, strict=True)):
        x, y = place % columns * cell[0] + left, (rows - 1 - place // columns) * cell[1] + bottom
        axes.append(figure.add_axes((x / width, y / height, size[0] / width, size[1] / height)))
        axes[-1].set_title("\n".join(lines), color=ink(title))
        axes[-1].locator_params(nbins=4)
    return figure, axes


def _wrapped(title: str, usual: float, most: float) -> list[str]:
    """Lines of the `usual` width in inches, or up to the `most` where that keeps a word whole."""
    longest = max(map(len, title.split()), default=0)
    return textwrap.wrap(title, max(int(usual / CHARACTER), min(longest, int(most / CHARACTER))))


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Label the y axis with a name for each row, counted from 0."""
    ax.set_yticks(range(len(names)), [one_line(name) for name in names])
    for label, name in zip(ax.get_yticklabels(), names, strict=True):
        label.set_color(ink(name))
    ax.tick_params(axis="y", length=0)


def room(names: Sequence[str]) -> float:
    """The margin, in inches, that the longest of these names needs."""
    return 0.25 + CHARACTER * max(map(len, names), default=0)


def name_axes(ax: Axes, x: str, y: str, gap: float = 0.4) -> None:
    """At fixed places, so that no tick has to be measured."""
    width, height = (side / ax.figure.dpi for side in ax.bbox.size)
    ax.set(xlabel=x, ylabel=y)
    ax.xaxis.set_label_coords(0.5, -0.26 / height)
    ax.yaxis.set_label_coords(-gap / width, 0.5)


def legend(axes: Sequence[Axes], lines: Mapping[str, Artist]) -> None:
    """Beside the first row. Entries are given outright, or those that start with _ would be dropped."""
    corner = max(axes, key=lambda ax: (ax.get_position().y0, ax.get_position().x0))
    names = [one_line(name) for name in lines]
    corner.legend(list(lines.values()), names, loc="upper left", bbox_to_anchor=(1.02, 1), handlelength=1.6)


def share_y(axes: Sequence[Axes]) -> None:
    """Give all panels the same range of y."""
    limits = [end for ax in axes for end in ax.get_ylim()]
    for ax in axes:
        ax.set_ylim(min(limits), max(limits))


def colour(place: int) -> str:
    """The colour of the line at this place in a legend."""
    return COLOURS[place % len(COLOURS)]


def ink(name: str) -> str:
    """The colour of a run's name, which is red if it leaks."""
    return RED if LEAK_MARK in name else INK
