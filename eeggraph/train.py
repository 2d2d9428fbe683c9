"""`eeggraph train`: the one Hydra entry point."""

import argparse
import runpy
import sys
from collections.abc import Sequence
from pathlib import Path

import hydra
from hydra.core.config_loader import ConfigLoader
from hydra.errors import ConfigCompositionException
from hydra.types import RunMode
from omegaconf import DictConfig

from eeggraph.config.compose import for_hydra, hydra_errors, hydra_session, output_folder
from eeggraph.config.hydra_private import flag_parser
from eeggraph.config.options import GROUPS
from eeggraph.config.overrides import quote
from eeggraph.core.environment import environment
from eeggraph.errors import UserError
from eeggraph.experiment.job import run_job
from eeggraph.experiment.output import ready_to_report, report, writing_to


def main(argv: Sequence[str]) -> int:
    """Run one experiment or a sweep, write its report, and return the exit status."""
    parser = flag_parser()
    parser.prog, parser.usage = "eeggraph train", "%(prog)s [-m] [GROUP=OPTION ...] [KEY=VALUE ...]"
    arguments = parser.parse_intermixed_args(argv)
    overrides = for_hydra(arguments.overrides, arguments.config_dir)
    with hydra_errors(overrides):
        if _only_asks(arguments):
            _answer([*overrides, *(one for one in argv if one not in arguments.overrides)])
            return 0
        with hydra_session() as session:
            master = _master(session.config_loader, overrides)
            launched = master.hydra.runtime.choices["hydra/launcher"] != "basic"
            many = arguments.multirun or launched or master.hydra.mode == RunMode.MULTIRUN
            path = output_folder(master, overrides, many)
            with writing_to(path):
                if many:
                    return _sweep(session.config_loader, master, overrides, path)
                with ready_to_report(lambda: report(path)) as write_report:
                    session.run("train", run_job, [*overrides, f"hydra.run.dir={quote(path)}"])
                    write_report()
    from eeggraph.experiment.terminal import print_scores
    from eeggraph.runs.folder import RunFolder

    print_scores(RunFolder(path).metrics(), path)
    return 0


def _only_asks(arguments: argparse.Namespace) -> bool:
    for flag in ("config_name", "config_path", "experimental_rerun"):
        if getattr(arguments, flag):
            raise UserError(
                f"--{flag.replace('_', '-')} is not supported. Put settings in DIR/experiment/NAME.yaml, "
                "and give --config-dir DIR experiment=NAME."
            )
    flags = ("help", "hydra_help", "cfg", "info", "resolve", "shell_completion")
    return any(getattr(arguments, flag) for flag in flags)


def _answer(argv: Sequence[str]) -> None:
    """Let Hydra print help or the configuration. It reads sys.argv, and raises only if asked to."""
    before = sys.argv
    sys.argv = ["eeggraph train", *(one for one in argv if one not in ("-m", "--multirun"))]
    try:
        with environment({"HYDRA_FULL_ERROR": "1"}):
            hydra.main("pkg://eeggraph.conf", "train", version_base="1.3")(run_job)()
    except SystemExit as stop:
        if stop.code:
            raise
    except ValueError as error:  # flags that do not go together
        raise UserError(f"{error}.") from error
    finally:
        sys.argv = before


def _master(loader: ConfigLoader, overrides: list[str]) -> DictConfig:
    """The configuration without its swept values, which says whether and how to sweep."""
    try:
        return loader.load_configuration("train", overrides, RunMode.MULTIRUN)
    except ConfigCompositionException:
        # A key may exist only in the swept options. A real mistake shows when a job is composed.
        kept = [one for one in overrides if _is_hydras(one) or one.partition("=")[0] in GROUPS]
        return loader.load_configuration("train", kept, RunMode.MULTIRUN)


def _is_hydras(override: str) -> bool:
    return override.lstrip("+~").startswith(("hydra.", "hydra/"))


def _sweep(loader: ConfigLoader, master: DictConfig, overrides: Sequence[str], path: Path) -> int:
    from eeggraph.experiment.sweep import list_failures, sweep

    jobs = sweep(loader, master, [one for one in overrides if not _is_hydras(one)], path)
    if any(job.folder.finished for job in jobs):
        print(file=sys.stderr)
        report(path, show=True)
        print(f"Results: {path}", flush=True)
    return list_failures(jobs, path)


if __name__ == "__main__":  # as `python -m eeggraph train`, which also words the errors
    sys.argv.insert(1, "train")
    runpy.run_module("eeggraph", run_name="__main__")
