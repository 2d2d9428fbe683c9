"""What only several runs can show: masking with retraining, and agreement across seeds and subjects."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eeggraph.core.storage import whole_result, write_arrays
from eeggraph.errors import UserError
from eeggraph.evaluation.paired import compare
from eeggraph.explain import figures
from eeggraph.explain.explaining import FORMAT, Request, explain_run, tickets
from eeggraph.explain.statistics import FALSE_DISCOVERIES, adjusted, agreement, ticket_overlap
from eeggraph.report.figures import images
from eeggraph.report.page import write_report
from eeggraph.report.stored_sections import table_block, write_section
from eeggraph.runs.gather import Run, differences, find_runs
from eeggraph.runs.settings import UNIMPORTANT

_MASK = "features.mask"
_REPLICATES = ("seed", "dataset.subjects", "split.only")


def explain_sweep(folder: Path, request: Request) -> list[str]:
    """Sentences for the terminal."""
    runs = [run for run in find_runs(folder) if run.finished]
    if not runs:
        raise UserError(f"No job of {folder} has finished. Run the sweep again to complete it.")
    if len({str(run.job.config.get(_MASK)) for run in runs}) > 1:
        with whole_result(folder):
            return _masking(folder, runs)
    rows, overlaps, sentences = [], [], []
    for name, alike in _grouped(runs, _REPLICATES).items():
        maps: list[tuple[Sequence[str], dict[str, np.ndarray]]] = []
        found = []
        for job in (job for run in alike for job in run.finished):
            page = explain_run(job.path, request)
            write_report(job.path)
            sentences += [f"Job {job.place}:", *(f"  {sentence}" for sentence in page.sentences[1:3])]
            if not maps or page.channels == maps[0][0]:
                maps.append((page.channels, page.maps))
                found += tickets(page.run)
        varied = sorted(
            {key for run in alike for job in run.finished for key in differences(job, alike[0].job)}
        )
        for kind in maps[0][1]:
            shaped = [
                one[kind] for _, one in maps if kind in one and one[kind].shape == maps[0][1][kind].shape
            ]
            if (value := agreement(shaped)) is not None:
                rows.append(
                    {"runs": name, "across": ", ".join(varied), "explanation": kind, "correlation": value}
                )
        overlaps += [{"runs": name} | row for row in ticket_overlap(found)]
    text = "Stability: the mean correlation between two jobs that differ only in seed, subjects or folds."
    blocks = [{"text": text if rows else "No two jobs differ only in seed, subjects or folds."}]
    write_section(
        folder, "explain", "Stability", blocks + [table_block(one) for one in (rows, overlaps) if one]
    )
    return sentences + [
        f"Stability of {row['explanation']} across {row['across']} ({row['runs']}): {row['correlation']:.2f}"
        for row in rows
    ]


def _grouped(runs: list[Run], free: Sequence[str]) -> dict[str, list[Run]]:
    """Runs that differ only in the `free` keys, by the overrides that tell the groups apart."""
    groups: list[list[Run]] = []
    for run in runs:
        group = next(
            (one for one in groups if not differences(one[0].job, run.job, (*UNIMPORTANT, *free))), None
        )
        if group is None:
            groups.append(group := [])
        group.append(run)
    typed = [group[0].job.overrides for group in groups]
    keys = [key for key in typed[0] if key not in free and len({one.get(key) for one in typed}) > 1]
    return {
        " ".join(f"{key}={one.get(key)}" for key in keys)
        or ("all" if len(groups) == 1 else f"job {group[0].job.place}"): group
        for one, group in zip(typed, groups, strict=True)
    }


def _masking(folder: Path, runs: list[Run]) -> list[str]:
    """AGGCN's Fig. 9. It needs only the jobs' predictions."""
    metric = "f1" if runs[0].classes else "mae"
    masks = sorted({tuple(mask) for run in runs if isinstance(mask := run.job.config.get(_MASK), list)})
    changes, q = {}, {}
    rows: list[dict[str, Any]] = []
    for name, alike in _grouped(runs, (_MASK,)).items():
        by_mask = {tuple(run.job.config.get(_MASK) or ()): run for run in alike}
        if () not in by_mask:
            raise UserError(f"There is no finished job without a mask to compare with. Add null to {_MASK}.")
        pairs = [
            _change(by_mask[()], by_mask[mask], metric) if mask in by_mask else (np.nan, np.nan)
            for mask in masks
        ]
        changes[name], p = np.array(pairs).T
        q[name] = adjusted(p)
        rows += [
            {
                "runs": name,
                "mask": f"{low:g}-{high:g} Hz",
                "relative_change": float(change),
                "q": None if np.isnan(sure) else float(sure),
            }
            for (low, high), change, sure in zip(masks, changes[name], q[name], strict=True)
            if np.isfinite(change)
        ]
    if not rows:
        raise UserError(
            f"No masked job can be compared. Give each {_MASK} as [low,high], and finish the sweep."
        )
    marks = {name: values <= FALSE_DISCOVERIES for name, values in q.items()}
    caption = (
        "Frequency masking with retraining (AGGCN's Fig. 9). A star marks a change that a paired "
        f"test finds, at a false discovery rate of {FALSE_DISCOVERIES:.0%}."
    )
    image = images.image_block(
        folder, "explain_masking", caption, lambda: figures.masking(changes, masks, metric, marks)
    )
    write_section(folder, "explain", "Frequency masking", [image, table_block(rows)])
    arrays = {
        "masks": masks,
        "runs": list(changes),
        "masking": list(changes.values()),
        "masking_q": list(q.values()),
    }
    write_arrays(folder / "explanation.npz", format=FORMAT, **arrays)
    return [
        f"Masking {row['mask']} ({row['runs']}) changes {metric.upper()} by {row['relative_change']:+.1%}."
        for row in rows
    ]


def _change(whole: Run, masked: Run, metric: str) -> tuple[float, float]:
    """The relative change in the score, and its p-value."""
    test = compare(masked.answers, whole.answers, metric)
    return test.difference.mean / (whole.scores["window"][metric].mean or np.nan), test.p
