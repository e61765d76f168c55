"""The likelihood of censored and truncated lives under any law."""

import numpy as np

from maintopt.fit.laws.lives import Lives
from maintopt_core import Floats, Law


@np.errstate(all="ignore")
def log_likelihood(law: Law, lives: Lives) -> Floats:
    """The sum over the lives of ln P(it lasted from entry to exit) + ln P(it then ended as it did).

        lasting              -(H(exit) - H(entry))
        ending at exit       ln h(exit)
        ending by `found`    ln(1 - exp(-(H(found) - H(exit))))

    A law whose parameters have the shape (n, 1) gives n values. A law that can't give these lives has -inf.
    """
    exits, entries, ends = lives.exit[lives.exit > 0], lives.entry[lives.entry > 0], lives.exit[lives.ended]
    lasting = law.cumulative_hazard(entries).sum(axis=-1) - law.cumulative_hazard(exits).sum(axis=-1)
    if lives.found is None:
        ending = law.hazard(ends)
    else:
        ending = -np.expm1(law.cumulative_hazard(ends) - law.cumulative_hazard(lives.found[lives.ended]))
    total = lasting + np.log(ending).sum(axis=-1)
    return np.where(np.isfinite(total), total, -np.inf)
