import sys
import tomllib
from pathlib import Path

import pytest

import maintopt
from maintopt.cli import main

SAMPLES = Path(__file__).parent.parent / "data-samples"


@pytest.fixture(scope="session")
def samples():
    return SAMPLES


@pytest.fixture(scope="session")
def case():
    """Reads a case file of data-samples/cases, by name, as a new dict."""
    return lambda name: tomllib.loads((SAMPLES / "cases" / f"{name}.toml").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def plant():
    """The results of the plant sample."""
    return maintopt.plan(SAMPLES / "plant" / "plan.toml", workers=1)


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in an empty folder. Gives its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["maintopt", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return (ended.value.code, *capsys.readouterr())

    return run
