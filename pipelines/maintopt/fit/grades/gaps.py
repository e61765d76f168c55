"""Says what a graded log leaves out, and what would fill the gap."""

from maintopt.config.units import counted
from maintopt.fit.estimates import MIN_EVENTS
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.wearfit import Notes

_MATERIAL_SHARE = 0.05  # of the changes of grade


def note_gaps(history: GradeHistory, windows: EntryWindows, names: tuple[str, ...], notes: Notes) -> None:
    """Those that could change the decision are warnings, and the rest remarks."""
    if history.improvements:
        matters = history.improvements > _MATERIAL_SHARE * windows.transitions()
        (notes.warnings if matters else notes.remarks).append(
            f"a grade improved {counted(history.improvements, 'time')} with no work logged; those gaps were left out "
            "of the fit, and today's practice lacks that work; log it as a repair or replacement"
        )
    if met := [name for name, only in zip(names, windows.only_mid_stay(), strict=True) if only]:
        notes.warnings.append(
            f"hardly a stay in grade {_listed(met)} was seen whole, so the log can't show whether leaving it "
            "gets likelier with time; give install dates in log.assets, and log each asset's last replacement"
        )
    seen = {finding.grade for finding in history.findings} | {period.grade for period in history.periods}
    if unseen := [name for grade, name in enumerate(names) if grade not in seen]:
        notes.warnings.append(
            f"grade {_listed(unseen)} is never seen, so how long it lasts is mostly the prior's; "
            "check its label, or merge it with a neighbour in log.grades"
        )
    exits = windows.exits()
    if thin := [name for grade, name in enumerate(names) if grade in seen and exits[grade] < MIN_EVENTS]:
        notes.remarks.append(
            f"under {MIN_EVENTS} assets wore out of grade {_listed(thin)}, so how long it lasts is mostly the prior's"
        )


def _listed(names: list[str]) -> str:
    return " or ".join(f'"{name}"' for name in names)
