"""What the wheel ships, and the manual's example."""

import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from samples import BEAM, COMMAND, ROOT, command

import trabec


def test_the_stubs_are_shipped_and_match_the_module() -> None:
    assert (Path(trabec.__file__).parent / "py.typed").exists()
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "trabec"], check=True)


def test_the_command_and_the_package_have_one_version() -> None:
    assert command("--version").stdout.split() == ["trabec", trabec.__version__]
    assert version("trabec") == trabec.__version__


def test_looking_for_a_gpu_prints_nothing_without_a_desktop(monkeypatch: pytest.MonkeyPatch) -> None:
    for name in ("XDG_RUNTIME_DIR", "NODEVICE_SELECT"):
        monkeypatch.delenv(name, raising=False)
    assert command("devices").stderr == ""


def test_the_manual_runs() -> None:
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(blocks) >= 2
    subprocess.run([sys.executable, "-W", "error", "-c", "\n".join(blocks)], check=True)
    assert Path("results/beam/design.stl").exists()


def test_a_build_without_mpi_says_so_once_under_a_launcher() -> None:
    Path("beam.toml").write_text(BEAM)
    launcher = ["mpirun", "--oversubscribe", "--allow-run-as-root", "--timeout", "120", "-n", "3"]
    ended = subprocess.run([*launcher, COMMAND, "run", "beam.toml"], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr.count("this build has no MPI")) == (2, 1)
    assert not Path("results").exists()
