import tomllib
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent.parent / "data-samples"


@pytest.fixture(scope="session")
def samples():
    return SAMPLES


@pytest.fixture(scope="session")
def case():
    """Reads a case file of data-samples/cases, by name, as a new dict."""
    return lambda name: tomllib.loads((SAMPLES / "cases" / f"{name}.toml").read_text(encoding="utf-8"))
