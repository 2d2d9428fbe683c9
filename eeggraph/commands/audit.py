"""`eeggraph audit OVERRIDES`: how much of a score is leakage or a shortcut."""

import argparse
import textwrap
from collections.abc import Sequence
from functools import partial

from eeggraph.errors import UserError

_PERMUTATIONS = 19  # the fewest that can give p = 0.05


def main(argv: Sequence[str]) -> None:
    """Audit the run that the arguments describe, and print what each check found."""
    parser = argparse.ArgumentParser(
        "eeggraph audit",
        description="Check what the score of `eeggraph train OVERRIDES` is worth: leakage, simple baselines, "
        "the use of the graph, and shortcuts such as eye movements.",
        epilog="Example: eeggraph audit model=gcn split=sample hydra.run.dir=outputs/audit",
    )
    parser.add_argument(
        "overrides", nargs="*", metavar="OVERRIDES", help="as for train, also hydra.run.dir=DIR"
    )
    parser.add_argument(
        "--full", action="store_true", help="fit the model itself on all folds, under each split and shuffle"
    )
    parser.add_argument(
        "--permutations",
        type=int,
        metavar="N",
        help=f"shuffles that --full fits the model on ({_PERMUTATIONS})",
    )
    parser.add_argument("--config-dir", metavar="DIR", help="also look for options in DIR")
    arguments = parser.parse_intermixed_args(argv)
    if arguments.permutations is not None and (not arguments.full or arguments.permutations < 0):
        raise UserError("--permutations counts fits of the model. Give 0 or more, together with --full.")
    permutations = _PERMUTATIONS if arguments.permutations is None else arguments.permutations

    from eeggraph.config.single import compose_single

    run = compose_single(arguments.overrides, arguments.config_dir)

    from eeggraph.audit.auditing import audit, headline
    from eeggraph.config.schema import ExperimentConfig

    config = ExperimentConfig.from_config(run.config)
    about = "{model} on {dataset}".format_map(run.origin["choices"])
    result = audit(config, about, run.folder, arguments.full, permutations, partial(print, flush=True))
    for name, check in result["checks"].items():
        print(f"\n{name}: {check['status']}")
        for sentence in check["sentences"]:
            print(textwrap.fill(sentence, 100, initial_indent="  - ", subsequent_indent="    "))
    print(f"\n{headline(result)}\nResults: {run.folder}")
