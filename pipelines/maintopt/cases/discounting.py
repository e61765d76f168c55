"""A case's discounted cost rate: the model's own, or the referee's where the model doesn't discount."""

import logging
from dataclasses import replace

from maintopt_core import Decision, InputError, Model, Outcomes, Referee, stack

_PRECISION = 0.001


def with_discounting(model: Model, rate: float) -> Model:
    """The model with this rate, per unit of its time. Raises an `InputError` if nothing could honour it."""
    if rate:
        model = model.model_copy(update={"costs": model.costs.model_copy(update={"discount_rate": rate})})
    if model.costs.discount_rate and not model.discounts and model.referee_wear() is None:
        raise InputError(
            f"discount_rate is given, but {model.name} doesn't discount, and with these parameters the referee "
            "can't price it either; remove discount_rate"
        )
    return model


def priced(model: Model, decision: Decision, seed: int, *, searched: bool) -> Outcomes:
    """The figures of one decision."""
    outcomes = model.evaluate(stack([decision]))
    if model.discounts or not model.costs.discount_rate or (wear := model.referee_wear()) is None:
        return outcomes
    ignoring = "its search, details and plots" if searched else "its details and plots"
    logging.getLogger("maintopt").warning(
        "%s doesn't discount, so %s ignore discount_rate; the cost rate is discounted, by the referee",
        model.name,
        ignoring,
    )
    prices = Referee(wear, model.costs, model.durations, seed=seed).price(
        [model.policy(decision)], precision=_PRECISION
    )
    return replace(outcomes, cost_rate=prices.cost_rate)
