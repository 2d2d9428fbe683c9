"""The checks of each recording's labels and signal."""

import math
from collections import Counter
from dataclasses import replace

from eeggraph.core.words import counted, some
from eeggraph.datasets.checks.duplicates import find_copies
from eeggraph.datasets.checks.findings import Findings
from eeggraph.datasets.checks.summary import Summary
from eeggraph.datasets.recording import Recording


def fit_spans(recordings: list[Recording], found: Findings) -> list[Recording]:
    """The recordings with their spans cut to the length of the signal."""
    fitted = []
    overrun: Counter[str] = Counter()
    for recording in recordings:
        summary = found.summaries[recording.name]
        if summary.epochs and _are_events(recording, summary):
            fitted.append(recording)  # an epoch's cue may lie outside the stored signal
            continue
        seconds = summary.seconds
        inside = [span for span in recording.spans if span.onset < seconds]
        if recording.spans and not inside:
            reason = f"all its labels start after its end at {seconds:g} s. Onsets must be in seconds."
            found.blame(recording.name, reason)
        else:
            overrun.update(
                recording.name for s in recording.spans if s.onset >= seconds and s.duration < math.inf
            )
        spans = [replace(span, duration=min(span.duration, seconds - span.onset)) for span in inside]
        fitted.append(replace(recording, spans=tuple(spans)))
    if overrun:
        found.warnings.append(
            f"Labels that start after the end of the signal are ignored in {some(overrun, 4)}: "
            f"{counted(overrun.total(), 'trial')} in all."
        )
    return fitted


def check_units(found: Findings) -> None:
    """Blame a recording whose amplitude is not that of EEG. One setting mends all only if all err alike."""
    alike = len({summary.unit_error for summary in found.summaries.values() if summary.microvolts}) == 1
    for name, summary in found.summaries.items():
        if fault := summary.unit_problem(alike):
            found.blame(name, fault)


def check_copies(recordings: list[Recording], found: Findings) -> None:
    """Blame one signal under two subjects, and warn of one that a subject has twice."""
    live = {r.name: r for r in recordings if found.summaries[r.name].microvolts}
    signatures = {name: found.summaries[name].signature for name in live}
    blamed, repeats = set(), []
    for pair in find_copies(signatures, {name: found.summaries[name].landmarks for name in live}):
        first, second = (live[name] for name in pair)
        if first.subject == second.subject:
            repeats.append(f"{first.name} and {second.name}")
            continue
        # If the labels differ too, nothing tells which of the two is right.
        for copy, other in [(second, first)] + [(first, second)] * (first.labels != second.labels):
            if copy.name not in blamed:
                blamed.add(copy.name)
                found.blame(
                    copy.name,
                    f"it holds the same signal as {other.name}, under another subject ({copy.subject} and "
                    f"{other.subject}), which would leak across folds. "
                    "Remove the duplicate, or correct its subject.",
                )
    if repeats:
        found.warnings.append(
            f"The same signal is in {some(repeats, 3)}, which leaks unless the split is by subject."
        )


def check_numbers(recordings: list[Recording], found: Findings) -> None:
    """Blame a recording whose labels cannot be regressed."""
    for recording in recordings:
        if words := sorted(label for label in recording.labels if not _is_finite(label)):
            found.blame(
                recording.name, f"dataset.task=regression needs numbers as labels, not {some(words, 3)}."
            )


def _are_events(recording: Recording, summary: Summary) -> bool:
    return {span.onset for span in recording.spans} <= {event.onset for event in summary.events}


def _is_finite(label: str) -> bool:
    try:
        return math.isfinite(float(label))
    except ValueError:
        return False
