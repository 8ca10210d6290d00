"""While trabec works, other threads go on, and Ctrl-C is heard. Events set the order, and never a clock."""

import json
import logging
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from samples import BEAM, COMMAND, COMPLIANCE, YOUNG, bar, beam

import trabec

# No test would see the end of these.
ENDLESS_RUN = {"optimizer.max_iterations": 100_000, "optimizer.tolerance": 1e-30, "optimizer.move_limit": 1e-6}
ENDLESS_SOLVE = {"grid.cells": [96, 48], "analysis.kinematics": "finite", "analysis.steps": 1000}


@contextmanager
def ctrl_c_at(words: str) -> Iterator[None]:
    """Presses it when a message begins so, and expects the exception."""

    def press(record: logging.LogRecord) -> bool:
        if record.getMessage().startswith(words):
            signal.raise_signal(signal.SIGINT)
        return True

    logger = logging.getLogger("trabec")
    logger.setLevel(logging.INFO)
    logger.addFilter(press)
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        logger.removeFilter(press)
        logger.setLevel(logging.NOTSET)


@contextmanager
def ctrl_c_once_the_lock_is_free() -> Iterator[None]:
    """Another thread presses it, and can run only once this one gives up the interpreter's lock of its own accord."""
    go = threading.Event()

    def press() -> None:
        go.wait()
        signal.raise_signal(signal.SIGINT)

    interval, thread = sys.getswitchinterval(), threading.Thread(target=press)
    sys.setswitchinterval(1e3)
    thread.start()
    try:
        go.set()
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_another_thread_runs_during_a_run_and_its_ctrl_c_ends_that() -> None:
    case = beam(ENDLESS_RUN)
    with ctrl_c_once_the_lock_is_free():
        trabec.run(case, device="cpu")


def test_ctrl_c_ends_a_solve_midway_and_leaves_no_folder() -> None:
    case = beam(ENDLESS_SOLVE)
    with ctrl_c_at("case: "):
        trabec.solve(case, out="out", device="cpu")
    assert not Path("out").exists()


def test_ctrl_c_leaves_a_checkpoint(caplog: pytest.LogCaptureFixture) -> None:
    with ctrl_c_at("iteration   2"):
        trabec.run(beam(ENDLESS_RUN), out="out", device="cpu")
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["status"] == "interrupted"
    assert f"stopped with a checkpoint after iteration {summary['iterations']}" in caplog.text
    with trabec.Optimization(beam(ENDLESS_RUN), out="out", resume=True, device="cpu") as optimization:
        assert next(optimization).number == summary["iterations"] + 1


def test_an_interrupted_step_is_not_lost() -> None:
    case = beam({"grid.cells": [96, 48], "optimizer.coarse_start": False})
    with trabec.Optimization(case, device="cpu") as optimization:
        with ctrl_c_once_the_lock_is_free():
            optimization.step()
        assert [next(optimization).number for _ in range(2)] == [1, 2]


def test_a_problem_survives_ctrl_c() -> None:
    problem = trabec.Problem(bar((96, 48)), device="cpu")
    gray = np.full((96, 48), 0.5)
    with ctrl_c_once_the_lock_is_free():
        problem.evaluate(gray)
    assert problem.evaluate(gray).objective.value == pytest.approx(COMPLIANCE / 0.5**3, rel=1e-4)


def test_threads_solve_side_by_side() -> None:
    def compliance(factor: int) -> float:
        case = bar().replace({"material.0.young": factor * YOUNG})
        return float(trabec.solve(case, device="cpu", threads=1).summary["responses"]["compliance"])

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(compliance, range(1, 9))) == pytest.approx(COMPLIANCE / np.arange(1, 9), rel=1e-5)


@pytest.mark.skipif(sys.platform == "win32", reason="a process gets no SIGINT there")
def test_the_installed_command_stops_with_a_checkpoint() -> None:
    Path("beam.toml").write_text(BEAM)
    overrides = [f"--set={key}={value}" for key, value in ENDLESS_RUN.items()]
    arguments = [str(COMMAND), "run", "beam.toml", "--device=cpu", *overrides]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr is not None
        assert any(line.startswith("iteration") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "stopped with a checkpoint" in process.stderr.read()
    assert process.returncode == 130
