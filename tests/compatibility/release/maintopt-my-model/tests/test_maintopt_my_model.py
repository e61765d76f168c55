import pytest
from maintopt_core import Costs, Registry, Weibull, optimize
from maintopt_core.testing import check_model

from maintopt_my_model import MyModel


def test_it_passes_the_conformance_kit():
    check_model(MyModel)


def test_it_is_installed():
    assert Registry.installed().models["my-model"] is MyModel


def test_it_finds_the_textbook_optimum():
    model = MyModel(lifetime=Weibull(shape=2.5, scale=1000), costs=Costs(replacement=1, failure=5))
    best = optimize(model)
    assert best.decision["replace_at_age"] == pytest.approx(493.047, rel=1e-4)
    assert best.cost_rate == pytest.approx(0.00346204274, rel=1e-6)
