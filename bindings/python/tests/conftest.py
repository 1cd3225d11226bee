import os
import shlex
import subprocess
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("agg")

ROOT = Path(__file__).resolve().parents[3]
BINARY = Path(os.environ.get("EPIFIT", ROOT / "target" / "debug" / "epifit")).resolve()


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def shell():
    """Runs a line of the command line's examples, with its pipes and its `> FILE`."""

    def run(line):
        line, _, target = line.partition(" > ")
        text = ""
        for stage in line.split(" | "):
            words = [BINARY, *shlex.split(stage)[1:]]
            done = subprocess.run(words, input=text, capture_output=True, encoding="utf-8")
            assert done.returncode == 0, done.stderr
            text = done.stdout
        if target:
            Path(target).write_text(text, encoding="utf-8")
        return text

    return run
