from dataclasses import replace

import numpy as np
import pytest

from maintopt_core import AssetStates, FittedFleet, Wear, Weibull
from maintopt_core.simulator.outlook import remaining_lives


@pytest.mark.parametrize("shocks", [(), (1e-12,)], ids=["by inversion", "by simulation"])
def test_the_median_is_that_of_a_weibull_given_the_age_and_the_life_factor(shocks):
    ages, factors = np.array([900.0, 0.0, 300.0]), np.array([1.0, 0.5, 2.0])
    assets = replace(AssetStates.at_ages(ages), life_factor=factors)
    wear = Wear(stages=[Weibull(shape=2, scale=1000)], shock_rates=shocks)
    lower, median, upper = remaining_lives(FittedFleet(name="pumps", wear=wear, assets=assets), seed=0)
    assert median == pytest.approx(np.sqrt(ages**2 + (1000 * factors) ** 2 * np.log(2)) - ages, rel=0.03)
    assert (lower < median).all() and (median < upper).all()
