"""Sweeps under launchers, kills and a full disk."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import TINY, scores

from eegaug import load_results
from eegaug.commands import session

SWEEP = ("-m", *(each for each in TINY if each != "workers=1"), "method=shift,vae", "ratio=1,2", "quality=none")


def start(*arguments):
    command = [sys.executable, "-m", "eegaug.train", *arguments]
    return subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def stored(out):
    return list(Path(out).glob("fits/*.json"))


def same_results(first, second):
    pd.testing.assert_frame_equal(scores(load_results(first)), scores(load_results(second)), check_exact=True)


@pytest.mark.parametrize(("launcher", "axes"), [("joblib", ()), ("local", ("method=shift",))])
def test_a_launcher_gives_the_serial_results_and_live_curves(launcher, axes, cli, server):
    cli("train", *SWEEP, *axes, "workers=1", "out=serial")
    process = start(*SWEEP, *axes, f"hydra/launcher={launcher}", "out=launched", "logger=wandb")
    assert "verdict" in process.communicate()[0] and process.returncode == 0
    same_results("serial", "launched")
    assert [run.series("classifier/step/fold 1") for run in server.runs.values()] == [[4, 8]] * (2 if axes else 4)
    assert not list(Path("launched/launcher/packs").iterdir())


def test_a_sweep_killed_at_random_moments_ends_the_same(cli):
    sweep, rng = (*SWEEP, "seed=0,1", "budget.steps=40"), np.random.default_rng(0)
    cli("train", *sweep, "workers=1", "out=whole")
    # The whole group, the main process alone (whose workers must then go), and Ctrl-C.
    for send, number in ((os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)):
        before, process = len(stored("killed")), start(*sweep, "workers=2", "out=killed")
        while len(stored("killed")) == before and process.poll() is None:
            time.sleep(0.01)
        time.sleep(rng.uniform(0, 0.2))
        send(process.pid, number)
        printed = process.communicate(timeout=60)[0]
        assert before < len(stored("killed")) < len(stored("whole")), printed
        assert all(json.loads(path.read_text())["version"] for path in stored("killed"))
    assert process.returncode == 130 and "Finished work is kept" in printed and "Traceback" not in printed
    cli("train", *sweep, "workers=1", "out=killed")
    same_results("whole", "killed")


def test_a_full_disk_loses_nothing(cli, monkeypatch):
    def full(descriptor):
        if len(stored("results")) >= 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "is full" in cli("train", *SWEEP, "workers=1", code=1)
    assert len(load_results("results")) == 3 and not list(Path("results").rglob("*.part"))
    assert "7 of 10 fits remain" in cli("train", *SWEEP, "workers=1")


def troubled(task, *, wait):
    if task.config["method"]["name"] == "shift" and task.config["method"]["ratio"] == 1:
        if task.fold == 0:
            os.kill(os.getpid(), signal.SIGKILL)
        raise ZeroDivisionError("a bug")
    return PERFORM(task, wait=wait)


PERFORM = session.perform


@pytest.mark.skipif(sys.platform != "linux", reason="the workers have to be forked to see the patch")
def test_a_crash_or_a_killed_worker_costs_only_its_fold(cli, monkeypatch):
    monkeypatch.setattr(session, "perform", troubled)
    printed = cli("train", *SWEEP, "workers=2", code=1)
    assert "was killed twice" in printed and "ZeroDivisionError: a bug" in printed and len(stored("results")) == 8
    assert "a bug" in next(Path("results/failures").glob("*.txt")).read_text()
