import subprocess
import sys

import pytest

from eeggraph.config.options import GROUPS, options


@pytest.mark.parametrize("command", ["--help", "list"])
def test_help_and_list_import_nothing_heavy(command):
    code = f"import sys, eeggraph.cli; eeggraph.cli.main([{command!r}]); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "connectome" in printed or "aggcn" in printed
    assert not {"torch", "numpy", "hydra"} & set(printed.splitlines()[-1].split())


def test_every_option_is_described():
    assert not [(group, name) for group in GROUPS for name, text in options(group).items() if not text]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("trian", "train"),
        ("list colours", "graph"),
        ("train training.max_epochs=many", "whole number"),
        ("train training.precision=half", "bfloat16"),
        ("train signal.window=30", "signal.window"),
        ("train signal.channels=[Cz,Oz]", "Oz"),
        ("train model.readout.clusters=99", "clusters"),
        ("train model.encoder.hidden=0", "model.encoder"),
        ("train model.head.dropout=2", "model.head"),
        ("train split.folds=99", "split.folds"),
        ("train features=raw signal.window=0", "embed=none"),
        ("train model=logistic model.head.C=-1", "model.head.C"),
        ("train training.optimizer.lr=1e12 split.only=[0]", "diverged"),
    ],
)
def test_a_mistake_exits_with_2_and_names_the_remedy(cli, arguments, named):
    small = ["dataset.cohort=10", "dataset.seconds=2"] * arguments.startswith("train ")
    outcome = cli(*arguments.split(), *small)
    assert outcome.status == 2 and named in outcome.err
