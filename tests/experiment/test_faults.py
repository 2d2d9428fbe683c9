"""Whatever stops a run, the same command ends with the predictions of an unbroken one."""

import json
import multiprocessing
import os
import random
import resource
import shutil
import signal
import sys
import time

import pandas as pd
import pytest

import eeggraph.experiment.run
from eeggraph.cli import main
from eeggraph.config.compose import compose
from eeggraph.core.storage import locked
from eeggraph.runs.fold_log import FoldLog

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks")

# Two folds of three pruning rounds of three epochs, with dropout, noise and an optimiser that has state.
RUN = """train model=gcn graph=eeg_glt dataset.cohort=8 dataset.seconds=4 split.folds=2 training.max_rounds=3
    training.max_epochs=3 training.noise_sd=0.1 training.noise_probability=0.5 training.batch_size=8
    training.checkpoint_seconds=0""".split()  # noqa: SIM905
EPOCHS = 2 * 3 * 3
FOLD = "folds/repeat0_fold1"


@pytest.fixture(scope="module", autouse=True)
def no_report():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("eeggraph.train.report", lambda *_, **__: None)
        yield


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, no_report):
    folder = tmp_path_factory.mktemp("unbroken")
    assert main([*RUN, f"hydra.run.dir={folder}"]) == 0
    return folder


@pytest.fixture
def start(tmp_path):
    """Start a command in a fork, which has its imports done, as the leader of its own process group."""
    processes = []

    def serve(arguments, prepare):
        os.setsid()
        os.chdir(tmp_path)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with (tmp_path / "said").open("w", buffering=1) as sys.stderr:
            prepare()
            status = main(arguments)
        os._exit(status)

    def launch(*arguments, prepare=lambda: None):
        processes.append(multiprocessing.get_context("fork").Process(target=serve, args=(arguments, prepare)))
        processes[-1].start()
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.join()


def results(folder):
    names = ("predictions.csv", "model/*.safetensors", "folds/*/ticket.csv", "folds/*/logs/metrics.csv")
    found = {str(file.relative_to(folder)): file.read_bytes() for name in names for file in folder.glob(name)}
    assert len(found) >= 7
    return found


def everything(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def watch_epochs(monkeypatch, at_each=lambda count: None):
    seen, fit_fold = [], eeggraph.experiment.run.fit_fold

    def watched(*arguments):
        def on_epoch(*reported):
            arguments[-1](*reported)
            seen.append(reported)
            at_each(len(seen))

        return fit_fold(*arguments[:-1], on_epoch)

    monkeypatch.setattr(eeggraph.experiment.run, "fit_fold", watched)
    return seen


def interrupt_after(cli, monkeypatch, epochs):
    def press(count):
        if count == epochs:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        watch_epochs(patch, press)
        assert cli(*RUN, "training.workers=1", "hydra.run.dir=out").status == 130


@pytest.mark.parametrize("workers", [1, 2])
def test_sigkill_at_random_moments(unbroken, start, tmp_path, workers):
    moments, kills = random.Random(workers), 0
    out = tmp_path / "out"

    def files():
        return {os.path.join(folder, name) for folder, _, names in os.walk(tmp_path) for name in names}

    for _ in range(4):
        process = start(*RUN, f"training.workers={workers}", "hydra.run.dir=out", "cache_dir=cache")
        for _ in range(moments.randint(2, 12)):  # counted in changes on disk, to suit any machine's speed
            before = files()
            wait_for(lambda: files() != before or not process.is_alive())  # noqa: B023
        time.sleep(moments.uniform(0, 0.05))
        process.kill()
        process.join()
        assert process.exitcode in (0, -signal.SIGKILL), (tmp_path / "said").read_text()
        kills += process.exitcode != 0
    process = start(*RUN, "hydra.run.dir=out", "cache_dir=cache")
    process.join()
    assert kills >= 2 and process.exitcode == 0
    assert results(out) == results(unbroken)
    assert not list(out.rglob(".partial-*"))


@pytest.mark.parametrize("done", [3, 13])  # at the end of a round, and within one of the second fold
def test_no_epoch_is_trained_twice(unbroken, cli, monkeypatch, tmp_path, done):
    interrupt_after(cli, monkeypatch, done)
    seen = watch_epochs(monkeypatch)
    assert cli(*RUN, "training.workers=1", "hydra.run.dir=out").status == 0
    assert len(seen) == EPOCHS - done
    assert results(tmp_path / "out") == results(unbroken)


@pytest.mark.parametrize(
    ("number", "workers", "status"),
    [(signal.SIGINT, 1, 130), (signal.SIGINT, 2, 130), (signal.SIGTERM, 1, -signal.SIGTERM)],
)
def test_a_signal_stops_every_process(unbroken, start, tmp_path, number, workers, status):
    process = start(*RUN, "training.max_epochs=9999", "training.patience=null", f"training.workers={workers}")
    wait_for(lambda: list(tmp_path.glob("outputs/*/*/folds/*/rounds/0.checkpoint")))
    os.killpg(process.pid, number)  # as a terminal does
    process.join(60)
    said = (tmp_path / "said").read_text()
    assert process.exitcode == status and "Traceback" not in said
    assert number != signal.SIGINT or f"hydra.run.dir={tmp_path}/outputs/" in said
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.parametrize(("limit", "cache"), [(8000, []), (8000, ["cache_dir=cold"])])
def test_a_full_disk(unbroken, start, cli, tmp_path, limit, cache):
    def fill():  # writes then fail part of the way through a file, as they do on a full disk
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    process = start(*RUN, *cache, "hydra.run.dir=out", prepare=fill)
    process.join()
    assert process.exitcode == 2 and "free space" in (tmp_path / "said").read_text()
    assert not list(tmp_path.rglob(".partial-*"))
    assert cli(*RUN, *cache, "hydra.run.dir=out").status == 0
    assert results(tmp_path / "out") == results(unbroken)


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def test_two_jobs_share_a_cache_that_is_then_damaged(unbroken, start, cli, tmp_path):
    for process in [start(*RUN, "cache_dir=cache", f"hydra.run.dir={name}") for name in "ab"]:
        process.join()
        assert process.exitcode == 0
    entries = sorted((tmp_path / "cache").rglob("*.npz"))
    assert entries
    for number, entry in enumerate(entries):
        (flip, cut)[number % 2](entry)
    assert cli(*RUN, "cache_dir=cache", "hydra.run.dir=c").status == 0
    assert all(results(tmp_path / name) == results(unbroken) for name in "abc")


@pytest.mark.parametrize(
    ("name", "damage", "epochs"),
    [
        (f"{FOLD}/outputs.npz", flip, EPOCHS // 2),
        (f"{FOLD}/fold.json", cut, EPOCHS // 2),
        ("model/repeat0_fold1.safetensors", flip, EPOCHS // 2),
        ("predictions.csv", cut, 0),
        ("metrics.json", cut, 0),
    ],
)
def test_a_damaged_result_is_made_again(unbroken, cli, monkeypatch, tmp_path, name, damage, epochs):
    damage(shutil.copytree(unbroken, tmp_path / "out") / name)
    seen = watch_epochs(monkeypatch)
    outcome = cli(*RUN, "training.workers=1", "hydra.run.dir=out")
    assert outcome.status == 0 and "damaged" in outcome.err and len(seen) == epochs
    assert results(tmp_path / "out") == results(unbroken)


def test_damaged_rounds_and_checkpoints_are_trained_again(unbroken, cli, monkeypatch, tmp_path):
    interrupt_after(cli, monkeypatch, 8)
    rounds = tmp_path / "out/folds/repeat0_fold0/rounds"
    cut(rounds / "0.safetensors"), cut(rounds / "1.json"), flip(rounds / "2.checkpoint")
    assert cli(*RUN, "hydra.run.dir=out").status == 0
    assert results(tmp_path / "out") == results(unbroken)


@pytest.mark.parametrize("change", ["seed=1", "dataset.seconds=6"])
def test_other_settings_leave_a_run_untouched(unbroken, cli, change):
    before = everything(unbroken)
    outcome = cli(*RUN, change, f"hydra.run.dir={unbroken}")
    assert outcome.status == 2 and f"{change.partition('=')[0]} was" in outcome.err
    assert everything(unbroken) == before


def test_a_folder_has_one_writer(unbroken, cli, tmp_path):
    with locked(tmp_path / "out"):
        outcome = cli(*RUN, "hydra.run.dir=out")
    assert outcome.status == 2 and "Another job" in outcome.err


def test_another_version_does_not_finish_a_run(unbroken, cli, monkeypatch):
    interrupt_after(cli, monkeypatch, 1)
    monkeypatch.setattr("eeggraph.runs.folder.__version__", "99")
    outcome = cli(*RUN, "hydra.run.dir=out")
    assert outcome.status == 2 and "was begun by" in outcome.err


def test_a_changed_graph_file_is_detected(unbroken, cli, tmp_path):
    graph = pd.read_csv(unbroken / FOLD / "ticket.csv", index_col=0)
    command = [*RUN, "graph=file", "graph.path=graph.csv", "hydra.run.dir=out"]
    graph.to_csv(tmp_path / "graph.csv")
    assert cli(*command).status == 0
    (2 * graph).to_csv(tmp_path / "graph.csv")
    outcome = cli(*command)
    assert outcome.status == 2 and "graph.csv has changed" in outcome.err


def test_the_log_holds_every_epoch_of_every_round(unbroken):
    log = pd.read_csv(unbroken / FOLD / "logs/metrics.csv")
    rounds = json.loads((unbroken / FOLD / "fold.json").read_text())["rounds"]
    assert list(log["step"]) == list(range(9)) and list(log["round"]) == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    assert list(log["val_loss"]) == pytest.approx(
        [epoch["val_loss"] for one in rounds for epoch in one["history"]]
    )


def test_tensorboard_holds_each_epoch_once_after_resuming(tmp_path):
    events = pytest.importorskip("tensorboard.backend.event_processing.event_accumulator")
    history = [{"epoch": number, "val_loss": 1 / 2**number} for number in range(4)]
    for epochs in (history[:3], history[2:]):
        log = FoldLog(compose(["logger=tensorboard"]), tmp_path, "fold")
        for epoch in epochs:
            log.add({"round": 0, **epoch})
        log.close("failed")
    log.complete({"history": history}, dict)
    scalars = events.EventAccumulator(str(tmp_path / "folds/fold/logs")).Reload().Scalars("val_loss")
    assert [(one.step, one.value) for one in scalars] == [(0, 1), (1, 0.5), (2, 0.25), (3, 0.125)]
