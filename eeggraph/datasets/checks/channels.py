"""Which channels a data set uses, and whether each recording can give them."""

from collections import Counter
from collections.abc import Iterable, Mapping

from eeggraph.core.components import Config
from eeggraph.core.words import natural, some
from eeggraph.datasets.checks.findings import Findings, by_reason
from eeggraph.datasets.checks.summary import Summary
from eeggraph.io.channels.names import name_key, standard_name
from eeggraph.io.decoded import as_texts

DROPPED_NOTE = "These channels are left out."


def check_channel_names(found: Findings) -> None:
    """Blame a recording that has none of the channels that most have."""
    usual = _in_most(found.summaries.values())
    for name, summary in found.summaries.items():
        if usual and usual.isdisjoint(summary.channels):
            found.blame(
                name,
                f"its channels ({some(summary.channels, 4)}) are none of those that most recordings have "
                f"({some(sorted(usual), 4)}). Rename them with dataset.channel_names.",
            )


def check_reader_keys(source: Config, found: Findings) -> None:
    """Warn of a channel that the reader is told to keep or to rename, and that no recording has."""
    present = {
        name_key(name)
        for summary in found.summaries.values()
        for name in (*summary.channels, *summary.dropped)
    }
    asked = {"keep_channels": {name: name for name in as_texts(source.get("keep_channels") or [])}}
    # A corpus of pairs renames the spellings of all its nights, of which only some may be chosen.
    if isinstance(source.get("channel_names"), Mapping) and not source.get("pairs"):
        asked["channel_names"] = source["channel_names"]
    for key, names in asked.items():
        unused = [str(old) for old, new in names.items() if name_key(str(new)) not in present]
        if unused and present:
            found.warnings.append(f"dataset.{key} has no effect on {some(unused)}, which no recording has.")


def leave_out_incomplete(unwanted: list[str], found: Findings) -> None:
    """Leave out the recordings that lack a channel which most have, so that the others keep it."""
    usual = _without(_in_most(found.summaries.values()), unwanted)
    for name, summary in list(found.summaries.items()):
        if name not in found.bad and (lacking := [one for one in usual if one not in summary.channels]):
            del found.summaries[name]
            found.left_out[name] = (
                f"it lacks {some(lacking)}. To keep it, and use fewer channels for all, "
                "set dataset.skip_incomplete=false."
            )


def check_flat(unwanted: list[str], found: Findings) -> None:
    """Blame a recording in which a channel in use is flat. A flat spare input spoils nothing."""
    # Leaving out a bad recording can widen the shared channels, and so bring in another's flat one.
    while good := {name: summary for name, summary in found.summaries.items() if name not in found.bad}:
        channels = _shared(list(good.values()), unwanted)
        faults = {name: fault for name, summary in good.items() if (fault := summary.flat_problem(channels))}
        if not faults:
            return
        for name, fault in faults.items():
            found.blame(name, fault)


def common_channels(
    summaries: Mapping[str, Summary], unwanted: list[str], found: Findings, repair: bool
) -> tuple[str, ...]:
    """The channels that all these recordings have. Tells the user of all that will not be used.

    With `repair`, those that most recordings have will be used too.
    """
    if not summaries:
        return ()
    each = list(summaries.values())
    shared, usual = _shared(each, unwanted), usual_channels(each, unwanted)
    used = usual if repair else shared
    dropped = {name: why for summary in each for name, why in summary.dropped.items()}
    counts = Counter(name for summary in each for name in summary.channels)
    if never := {name: why for name, why in dropped.items() if standard_name(name) not in used}:
        found.notes.append(f"{DROPPED_NOTE} {'; '.join(by_reason(never.items(), 6))}.")
    present = {name.casefold() for summary in found.summaries.values() for name in summary.channels}
    present |= {name_key(name) for name in dropped}
    if unknown := [name for name in unwanted if name_key(name) not in present]:
        found.problems.append(f"dataset.drop_channels: no recording has {some(unknown)}.")

    unused = _without(counts.keys() - {*used}, unwanted)
    if flat := [name for name in unused if all(name in summary.flat for summary in each)]:
        found.warnings.append(f"Channels left out as flat in every recording: {some(flat)}.")
    if rare := [f"{name} (in {counts[name]} of {len(each)})" for name in unused if counts[name] < len(each)]:
        poorest = min(summaries, key=lambda name: len(summaries[name].channels))
        line = f"Channels left out as not in every recording: {some(rare, 12)}. {poorest} has fewest."
        if len(used) < len(usual):
            line += (
                f" Only {len(used)} of {len(usual)} channels are left. To keep them all, interpolate bad and "
                "missing ones with signal=clean, or leave out the recordings that lack them with "
                "dataset.skip_incomplete=true."
            )
        found.warnings.append(line)
    if not used:
        remedy = "Interpolate with signal=clean, or rename" if usual else "Rename"
        found.problems.append(
            f"The recordings have no channel in common. {remedy} some with dataset.channel_names."
        )
    if unplaced := [name for name in used if any(name in summary.unplaced for summary in each)]:
        found.notes.append(
            f"No position is known for {some(unplaced, 4)}. Montages and graphs of distance need "
            "the electrodes' names in dataset.channel_names, or dataset.positions."
        )
    return tuple(shared)


def usual_channels(summaries: Iterable[Summary], unwanted: list[str]) -> tuple[str, ...]:
    """The channels that at least half of the recordings have, and that are not flat in all."""
    each = list(summaries)
    counts = Counter(name for summary in each for name in summary.channels)
    live = {name for summary in each for name in summary.channels if name not in summary.flat}
    return tuple(_without((name for name in live if counts[name] >= len(each) / 2), unwanted))


def _in_most(summaries: Iterable[Summary]) -> set[str]:
    each = list(summaries)
    counts = Counter(name for summary in each for name in summary.channels)
    return {name for name, count in counts.items() if count > len(each) / 2}


def _shared(summaries: list[Summary], unwanted: list[str]) -> list[str]:
    """The channels of every recording, but not one that is flat in all, as an unused input is."""
    shared = set.intersection(*(set(summary.channels) for summary in summaries))
    if len(summaries) > 1 and (flat := set.intersection(*(set(s.flat) for s in summaries))) != shared:
        shared -= flat
    return _without(shared, unwanted)


def _without(channels: Iterable[str], unwanted: list[str]) -> list[str]:
    keys = {name_key(name) for name in unwanted}
    return sorted((name for name in channels if name.casefold() not in keys), key=natural)
