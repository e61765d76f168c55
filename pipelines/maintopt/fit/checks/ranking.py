"""How well a ranking of the assets foretold their failures."""

from dataclasses import dataclass

import numpy as np
import scipy

from maintopt_core import Floats

_TOP = 0.2
_FEWEST_ASSETS = 5


@dataclass(frozen=True, kw_only=True)
class RankingScore:
    """Chance alone gives a share of 0.2 and a correlation of 0."""

    top_fifth_share: float
    """Of the later failures, the share that came on the fifth of the assets that were ranked worst."""
    rank_correlation: float
    """Spearman's, between the ranking and the later failures."""


def score_ranking(risk: Floats, failures: Floats) -> RankingScore | None:
    """None without a failure, or with too few assets to rank. Tied assets share the places that they span."""
    if len(risk) < _FEWEST_ASSETS or not failures.sum():
        return None
    ahead, tied_to = scipy.stats.rankdata(-risk, "min") - 1, scipy.stats.rankdata(-risk, "max")
    in_top = np.clip((_TOP * len(risk) - ahead) / (tied_to - ahead), 0, 1)
    varies = np.ptp(risk) > 0 and np.ptp(failures) > 0
    return RankingScore(
        top_fifth_share=float(in_top @ failures / failures.sum()),
        rank_correlation=float(scipy.stats.spearmanr(risk, failures).statistic) if varies else 0.0,
    )
