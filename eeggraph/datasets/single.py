"""Recordings without labels, found and read as training would find and read them."""

import logging
from pathlib import Path

from eeggraph.datasets.bids import RECORDING_NAME, find_recordings
from eeggraph.datasets.checks.findings import left_out_lines
from eeggraph.datasets.detect import is_bids, is_label_table
from eeggraph.datasets.paths import Contents, likely_recordings
from eeggraph.datasets.sidecar_search import SidecarFinder
from eeggraph.errors import UserError
from eeggraph.io.decoded import Options
from eeggraph.io.eeg import Eeg
from eeggraph.io.read import SUFFIXES, read_file, reading
from eeggraph.io.tables import column_key, read_table

logger = logging.getLogger(__name__)


def read_recording(path: Path, options: Options, label: str | None = None) -> Eeg:
    """One file, with its sidecars if it is named as in BIDS.

    The rows of its events.tsv are among its events. They are named by the column `label` if there is one,
    and otherwise by `trial_type` or `value`.
    """
    if not RECORDING_NAME.fullmatch(path.name):
        return read_file(path, options)
    absolute = path.absolute()
    home = next((up for up in absolute.parents[:3] if up.name == path.name.split("_")[0]), None)
    finder = SidecarFinder(home.parent if home else absolute.parent)
    sidecars = finder.of(absolute)
    if label and "events.tsv" in sidecars.files:
        with reading(path):
            if column_key(label) in read_table(sidecars.files["events.tsv"], ["onset"]).columns:
                sidecars = finder.of(absolute, column_key(label))
    return sidecars.read(path, options)


def list_recordings(folder: Path) -> list[Path]:
    """The recordings in a folder, at any depth, but not BIDS derivatives. Warns of any that it skips."""
    if is_bids(folder):
        paths, skipped = find_recordings(folder)
    else:
        contents = Contents.of(folder)
        files = {name: path for name, path in contents.readable.items() if not is_label_table(path)}
        likely, skipped = likely_recordings(files, any_format=False)
        paths, skipped = list(likely.values()), skipped | contents.unreadable
    for line in left_out_lines(skipped):
        logger.warning(line)
    if not paths:
        raise UserError(f"No file under {folder} is a recording ({' '.join(SUFFIXES)}).")
    return paths
