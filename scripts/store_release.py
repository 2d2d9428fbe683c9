"""Store what the installed eeggraph writes, for tests/release to open ever after.

    python scripts/store_release.py

Run it once for a release that changes a stored format. A released folder is never made again.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.resources import files
from pathlib import Path
from typing import Any

import hydra
import numpy as np
from omegaconf import OmegaConf

from eeggraph import __version__
from eeggraph.datasets.synthetic import resting

# Tiny, with an effect large enough for the probabilities to lie far from 0.5.
COHORT = "dataset.cohort=6 dataset.seconds=4 dataset.spectral_effect=8 split.folds=3"
FEW_CHANNELS = "signal.channels=[F3,F4,C3,C4,P7,P3]"
RUNS = {
    "aggcn": f"train model=aggcn {COHORT} signal.step=1 model.embed.hidden=4 model.embed.filters=2 "
    "model.encoder.hidden=4 model.head.widths=[4] training.max_epochs=10 training.optimizer.lr=0.05",
    "best": f"train model=best {COHORT} features.band=[1,12] training.optimizer.lr=0.02",
    "logistic": f"train model=logistic {COHORT} signal.step=1",
    "connectome": f"train model=connectome {COHORT} {FEW_CHANNELS}",
    "riemann": f"train model=riemann {COHORT} {FEW_CHANNELS}",
    "eeg_gcnn": f"train model=eeg_gcnn_shallow {COHORT} dataset.seconds=6 model.encoder.widths=[4,4] "
    "signal.window=2 training.max_epochs=20 training.optimizer.lr=0.05",
    "eeg_glt": f"train model=gcn_d graph=eeg_glt {COHORT} {FEW_CHANNELS} signal.max_seconds=0.1 "
    "model.encoder.widths=[4,4] graph.rounds=3 training.max_epochs=3",
    "sweep": f"train -m model=logistic,gcn {COHORT} signal=plain {FEW_CHANNELS} signal.window=2 "
    "features=band_power head=logistic",
    "search": f"tune model=logistic {COHORT} signal=plain {FEW_CHANNELS} signal.window=2 dataset.cohort=10 "
    "model.head.C=tag(log,interval(1e-3,1)) search.random_trials=2 search.trials=1",
}
INTERNAL = ("base", "recipe", "windows_of")  # folders of conf/ that hold parts of options
NOT_KEPT = ("cache", ".lock", "report*", "logs", "*.log")


def main() -> None:
    target = Path(__file__).resolve().parents[1] / "tests/release/stored" / __version__
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        store_runs(work)
        (work / "options.json").write_text(as_lines(options_and_keys()), encoding="utf-8")
        shutil.copytree(work, target, ignore=shutil.ignore_patterns(*NOT_KEPT))
    for path in target.rglob("*.yaml"):
        path.write_text(path.read_text("utf-8").replace(f"{work}/", "").replace(str(work), "."), "utf-8")
    for path in target.rglob("*"):
        if path.is_file() and any(os.fsencode(place) in path.read_bytes() for place in (work, sys.prefix)):
            sys.exit(f"{path} holds a path of this machine")


def store_runs(work: Path) -> None:
    """Make each run, and record in its expected.csv what each model predicts for a new recording."""

    def eeggraph(*arguments: str | Path) -> None:
        subprocess.run([sys.executable, "-m", "eeggraph", *arguments], cwd=work, check=True)

    eeg = resting(1, 4, 128, 8.0, ["P7", "P3"], 0.8, [], "group", seed=1)[0].load()
    np.savetxt(work / "new.csv", eeg.data.T, "%.1f", ",", header=",".join(eeg.channels), comments="")
    for name, command in RUNS.items():
        eeggraph(*command.split(), "cache_dir=cache", f"hydra.run.dir={name}")
    for model in work.rglob("model.json"):
        run = model.parents[1]
        eeggraph("predict", run, "new.csv", "--sfreq", "128", "--unit", "uV", "--out", run / "expected.csv")


def options_and_keys() -> dict[str, list[str]]:
    """The default keys under "", and for each GROUP=OPTION those that it adds or, behind ~, removes."""
    root = Path(str(files("eeggraph.conf")))
    options = [path.relative_to(root).with_suffix("").parts for path in sorted(root.glob("*/**/*.yaml"))]
    with hydra.initialize_config_module("eeggraph.conf", version_base="1.3"):

        def keys(*overrides: str) -> list[str]:
            return dotted_keys(OmegaConf.to_container(hydra.compose("tune", list(overrides))))

        found = {"": keys()}
        for group, *option in options:
            if option[0] not in INTERNAL:
                choice = (
                    f"{group}/{option[0]}={option[1]}" if group == "hydra" else f"{group}={'/'.join(option)}"
                )
                own = keys(choice)
                found[choice] = [key for key in own if key not in found[""]]
                found[choice] += [f"~{key}" for key in found[""] if key not in own]
    return found


def dotted_keys(node: Any, prefix: str = "") -> list[str]:
    if not isinstance(node, dict) or not node:
        return [prefix.removesuffix(".")]
    return [key for name, child in node.items() for key in dotted_keys(child, f"{prefix}{name}.")]


def as_lines(content: dict[str, list[str]]) -> str:
    return (
        "{\n"
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(keys)}" for key, keys in content.items())
        + "\n}\n"
    )


if __name__ == "__main__":
    main()
