"""Work that leaves an asset neither as new nor as old: Kijima's (1989) virtual age.

An asset of the virtual age v fails as one does that has run for v from new. Running adds to v, and work takes a part
of it off. With w the virtual age that the work before left,

    type I:   v becomes w + q (v - w), so that what earlier work left stays for good;
    type II:  v becomes q v.

So q = 0 undoes all that the work can reach, and q = 1 is a minimal repair.
"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.parameters import Parameters, Probability


class ImperfectWork(Parameters):
    """Kijima's virtual-age model: the share q of the virtual age that each kind of work leaves.

    q = 0 undoes all the ageing that the work can reach, and q = 1 is a minimal repair. By default none is imperfect.

    Parameters
    ----------
    kijima : {1, 2}
        The type, for repairs and overhauls. Type I acts on the ageing since the last work, and type II on all of it.
    repair_q : float
        Of the corrective repair of a failure. It applies where the wear's `after_failure` is "imperfect".
    overhaul_q : float
        Of an overhaul, which is a planned repair. Under type I it reaches back to the last overhaul or replacement.
    replacement_q : float
        Of planned work that passes for a replacement, and restarts the age. It is always of type II.

    Examples
    --------
    >>> from maintopt_core import ImperfectWork
    >>> print(ImperfectWork(kijima=1, repair_q=0.25).after_repair(500, left_by_last_work=100))  # 100 + 0.25 × 400
    200.0
    """

    kijima: Literal[1, 2] = 2
    repair_q: Probability = 1.0
    overhaul_q: Probability = 1.0
    replacement_q: Annotated[float, Field(ge=0, lt=1)] = 0.0

    def after_repair(self, virtual_age: Floats, left_by_last_work: Floats) -> Floats:
        """The virtual age after a failure's repair."""
        return self._after(self.repair_q, virtual_age, left_by_last_work)

    def after_overhaul(self, virtual_age: Floats, left_by_last_overhaul: Floats) -> Floats:
        """The virtual age after an overhaul."""
        return self._after(self.overhaul_q, virtual_age, left_by_last_overhaul)

    def _after(self, q: float, virtual_age: Floats, left_before: Floats) -> Floats:
        out_of_reach = left_before if self.kijima == 1 else 0.0
        return floats(out_of_reach + q * (virtual_age - out_of_reach))

    def shares(self) -> dict[str, Any]:
        """Each q by its name."""
        return {"repair_q": self.repair_q, "overhaul_q": self.overhaul_q, "replacement_q": self.replacement_q}

    def take(self, which: Ints) -> Self:
        """Some of those that array parameters stand for. A single one stays as it is."""
        arrays = {name: q[which] for name, q in self.shares().items() if np.ndim(q)}
        return self.model_copy(update=arrays) if arrays else self
