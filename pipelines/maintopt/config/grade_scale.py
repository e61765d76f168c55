"""The grades of a fleet: labels, or bands of a measured reading."""

from itertools import pairwise

from maintopt.config.values import GradeLabels, GradeLimits, Labels, Limit, label_key
from maintopt_core import Parameters

WORKING, FAILED = "working", "failed"
"""The labels of grades that the plan file implies and doesn't name."""


class GradeScale(Parameters):
    """The keys that `[log]`, a fleet and a component each may set."""

    grades: GradeLabels = ()
    failed_grades: Labels = ()
    grade_limits: GradeLimits = ()
    failed_limit: Limit | None = None

    @property
    def limits(self) -> tuple[float, ...]:
        """The readings that part the grades, from best to failed."""
        return self.grade_limits if self.failed_limit is None else (*self.grade_limits, self.failed_limit)

    def overridden_by(self, own: "GradeScale") -> "GradeScale":
        """The scale of a fleet or component, whose table is `own`."""
        given = {key: getattr(own, key) for key in own.model_fields_set & GradeScale.model_fields.keys()}
        if own.grades:
            working = {label_key(label) for labels in own.grades for label in labels}
            given.setdefault("failed_grades", tuple(g for g in self.failed_grades if label_key(g) not in working))
        # Labels and limits are two kinds of scale, so a table that gives one kind drops the other.
        if own.grades and not own.limits:
            given = {"grade_limits": (), "failed_limit": None} | given
        if own.limits and not (own.grades or self.limits):
            given = {"grades": (), "failed_grades": ()} | given
        elif own.grade_limits and len(own.grade_limits) != len(self.grade_limits):
            given = {"grades": ()} | given
        return self.model_copy(update=given)

    def labelled(self, *, intervals: bool) -> "GradeScale":
        """With labels for the bands of a reading, or for the two states of a table of `intervals`."""
        if self.limits:
            numbers = tuple((str(grade + 1),) for grade in range(len(self.grade_limits) + 1))
            failed = self.failed_grades or (FAILED,) * (self.failed_limit is not None)
            return self.model_copy(update={"grades": self.grades or numbers, "failed_grades": failed})
        if intervals and not self.grades:
            return self.model_copy(update={"grades": ((WORKING,),), "failed_grades": (FAILED,)})
        return self

    def check(self, table: str) -> None:
        """Raise a `ValueError` if the keys, which stand in `table`, contradict each other."""
        keys = [label_key(label) for labels in (*self.grades, self.failed_grades) for label in labels]
        if len(set(keys)) < len(keys) or not all(self.grades):
            raise ValueError(f"{table}.grades repeats a label or has an empty list; give each label once")
        if self.failed_grades and not self.grades:
            raise ValueError(f"{table}.failed_grades needs {table}.grades; list the working grades, best first")
        steps = [worse - better for better, worse in pairwise(self.limits)]
        if not (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
            raise ValueError(
                f"{table}.grade_limits and failed_limit ({', '.join(f'{limit:g}' for limit in self.limits)}) "
                "neither all rise nor all fall; list them from best to worst"
            )
        if self.limits and len(self.grades) != len(self.grade_limits) + 1:
            raise ValueError(
                f"{table}.grade_limits makes {len(self.grade_limits) + 1} grades, and {table}.grades names "
                f"{len(self.grades)}; remove grades, or name each band"
            )
