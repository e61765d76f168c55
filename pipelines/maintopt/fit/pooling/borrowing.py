"""From the shares of all fleets to what each borrows, and how that enters its fit."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from maintopt.config.pooled import Borrowed
from maintopt.config.settings import FitSettings, PriorSettings
from maintopt.config.units import counted
from maintopt.fit.belief.lifetimes import EFFECT_CHANCE
from maintopt.fit.belief.prior import Normal
from maintopt.fit.lifetimes.intervals import AfterFailure
from maintopt.fit.pooling.hierarchy import Hierarchy, PooledLaw
from maintopt.fit.pooling.shares import Pool, Share
from maintopt.fit.wearfit import Notes

_CLEAR = 3.0  # of log odds
_ENOUGH_TO_TELL = 15  # failures, for a fleet to judge their effect by itself


def borrow(shares: Iterable[Share]) -> dict[str, Borrowed]:
    """By fleet. It doesn't depend on the order of the shares."""
    pools: dict[Pool, list[Share]] = defaultdict(list)
    for share in sorted(shares, key=lambda each: each.name):
        pools[share.pool].append(share)
    return {name: borrowed for pool, members in pools.items() for name, borrowed in _within(pool, members).items()}


def _within(pool: Pool, members: list[Share]) -> dict[str, Borrowed]:
    nothing = Borrowed(pool=pool.name, fleets=len(members) - 1)
    borrowed = {member.name: nothing for member in members}
    aged = [member for member in members if member.sums]
    failures = sum(member.sums["renewed"].failures for member in aged)
    if len(aged) < 2 or not failures:
        return borrowed
    fits = {effect: Hierarchy([member.sums[effect] for member in aged]) for effect in aged[0].sums}
    odds = {effect: fit.log_evidence + math.log(EFFECT_CHANCE[effect]) for effect, fit in fits.items()}
    effect: AfterFailure = max(odds, key=lambda each: odds[each])
    is_clear = odds[effect] - min(odds.values()) > _CLEAR
    for member in aged:
        own = member.sums[effect]
        law = fits[effect].law_of(own)
        if law.chance_of_stranger > 0.5:
            borrowed[member.name] = replace(nothing, stranger=True)
        elif failures > own.failures:
            borrowed[member.name] = replace(
                nothing,
                prior=_as_prior(law),
                failures=min(failures - own.failures, _worth_in_failures(law)),
                after_failure=effect if is_clear and own.failures < _ENOUGH_TO_TELL else None,
            )
    return borrowed


def _as_prior(law: PooledLaw) -> PriorSettings:
    """Rounded, so that a few new rows in one fleet don't make a nightly run plan all the others again."""
    shape, scale = (Normal(round(each.mean * 50) / 50, round(each.sd, 2)) for each in (law.log_shape, law.log_scale))
    life = Normal(scale.mean + math.lgamma(1 + math.exp(-shape.mean)), scale.sd)
    return PriorSettings(shape=shape.range_of_exp(), mean_life=life.range_of_exp())


def _worth_in_failures(law: PooledLaw) -> int:
    """n failures leave ln shape a variance of about 0.61 / n, and ln scale one of 1.11 / (n shape²)."""
    by_scale = 1.11 / (law.log_scale.sd * math.exp(law.log_shape.mean)) ** 2
    return round(math.sqrt(0.61 / law.log_shape.sd**2 * by_scale))


def with_borrowed(settings: FitSettings, borrowed: Borrowed | None, notes: Notes) -> FitSettings:
    """The pool's prior joins the engineer's own, as two independent sources."""
    if borrowed is None:
        return settings
    others = f'the {counted(borrowed.fleets, "other fleet")} of the pool "{borrowed.pool}"'
    if not borrowed.fleets:
        notes.warnings.append(f'no other fleet is in the pool "{borrowed.pool}"; check the name in fit.pool')
    elif borrowed.stranger:
        notes.warnings.append(f"it is unlike {others}, so it borrows nothing; check that it belongs in fit.pool")
    if borrowed.prior is None:
        return settings
    notes.remarks.append(f"{others} count for about {counted(borrowed.failures, 'failure')} of its own")
    own = settings.prior
    prior = PriorSettings(
        shape=_joined(own.shape, borrowed.prior.shape), mean_life=_joined(own.mean_life, borrowed.prior.mean_life)
    )
    effect = borrowed.after_failure if settings.after_failure == "auto" else None
    return settings.model_copy(update={"prior": prior, "after_failure": effect or settings.after_failure})


def _joined(first: tuple[float, float] | None, second: tuple[float, float] | None) -> tuple[float, float] | None:
    """Precisions add."""
    if first is None or second is None:
        return first or second
    normals = [Normal.of_log(*first), Normal.of_log(*second)]
    variance = 1 / sum(each.sd**-2 for each in normals)
    return Normal(variance * sum(each.mean / each.sd**2 for each in normals), math.sqrt(variance)).range_of_exp()
