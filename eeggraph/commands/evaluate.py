"""`eeggraph evaluate RUN OVERRIDES`: score a trained model on other labelled data."""

import argparse
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from eeggraph.commands import model_flags as shared
from eeggraph.errors import UserError

if TYPE_CHECKING:
    from eeggraph.runs.folder import RunFolder

log = logging.getLogger(__name__)

_USED = ("dataset", "cache_dir", "hydra")
_ONLY_FOR_TRAINING = ("split", "training", "seed", "logger")
_EXAMPLE = "eeggraph evaluate RUN dataset=files dataset.root=clinic dataset.labels=labels.csv"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "eeggraph evaluate",
        description="Score a trained model on other labelled data. Nothing is fitted.",
        epilog=f"Example: {_EXAMPLE} 'dataset.rename={{alzheimer:A,control:C}}' hydra.run.dir=outputs/clinic",
    )
    shared.add_model_arguments(parser)
    parser.add_argument(
        "overrides", nargs="*", metavar="OVERRIDES", help="dataset keys as for train, and hydra.run.dir=DIR"
    )
    shared.add_scoring_arguments(parser)
    parser.add_argument(
        "--other-people",
        action="store_true",
        help="subjects with the names of training subjects are not those people",
    )
    parser.add_argument("--config-dir", metavar="DIR", help="also look for options in DIR")
    return parser


def main(argv: Sequence[str]) -> None:
    """Write predictions.csv, metrics.json and report.html, and print the scores."""
    arguments = _parser().parse_intermixed_args(argv)

    from eeggraph.config.single import compose_single
    from eeggraph.experiment.evaluate import check_folder, evaluate
    from eeggraph.inference.provenance import run_around
    from eeggraph.report.evaluation import evaluation_page

    run = run_around(arguments.run)
    single = compose_single(_dataset_overrides(arguments.overrides, run), arguments.config_dir)
    check_folder(single.folder)
    model = shared.chosen_model(arguments)
    metrics = evaluate(model, Path(arguments.run), single, arguments.other_people)
    evaluation_page(metrics, single.folder).print()
    print(f"Results: {single.folder}")


def _dataset_overrides(overrides: Sequence[str], run: "RunFolder | None") -> list[str]:
    """Those that apply. Without `dataset=`, the kind of data set is the run's, but none of its keys."""
    from eeggraph.config.overrides import key_of

    kept = []
    for override in overrides:
        group = key_of(override).replace("/", ".").partition(".")[0]
        if group in _USED:
            kept.append(override)
        elif group in _ONLY_FOR_TRAINING:
            log.warning(f"{override} has no effect, since evaluate fits nothing.")
        else:
            raise UserError(
                f"{override} does not apply: a saved model keeps the settings that it was trained with. "
                f"Give only dataset keys and hydra.run.dir, as in: {_EXAMPLE}"
            )
    keys = [key_of(override) for override in kept]
    if not any(key.startswith("dataset") for key in keys):
        raise UserError(f"Say which data to score, as in: {_EXAMPLE}")
    if "dataset" not in keys and (kind := _kind_of_dataset(run)):
        kept.insert(0, f"dataset={kind}")
    return kept


def _kind_of_dataset(run: "RunFolder | None") -> str | None:
    """The option of `dataset` that the run chose, if it is one of the package's own."""
    import yaml

    from eeggraph.config.options import options

    try:
        chosen = yaml.safe_load((run.path / ".hydra/choices.yaml").read_bytes())["dataset"] if run else None
    except (OSError, yaml.YAMLError, LookupError, TypeError):
        return None
    return chosen if isinstance(chosen, str) and chosen in options("dataset") else None
