"""Asks the plugins' estimators for a fleet's wear, the last loaded first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from maintopt.config.plugin_settings import settings_for
from maintopt.config.settings import FleetSettings
from maintopt.fit.estimates import InsufficientData
from maintopt.fit.estimators.readings import histories_of
from maintopt.fit.laws.families import Laws
from maintopt.fit.wearfit import Notes
from maintopt.ingest.histories import FleetLog
from maintopt_core import Estimator, InputError, NotApplicable, WearEstimate


@dataclass(frozen=True)
class PluginFit:
    """An estimate that has been checked, and who made it."""

    estimator: str
    estimate: WearEstimate


def ask_estimators(
    log: FleetLog, settings: FleetSettings, estimators: Sequence[type[Estimator]], laws: Laws, notes: Notes
) -> PluginFit | None:
    """None leaves the fleet to the built-in fit. That never stands in for one that `fit.estimator` names."""
    named = settings.fit.estimator
    for estimator in reversed([each for each in estimators if named in (None, each.name)]):
        try:
            histories = replace(histories_of(log, settings), settings=settings_for(estimator, settings, laws))
            estimate = estimator().estimate(histories)
            if not isinstance(estimate, WearEstimate):
                raise TypeError(f"estimate gave {estimate!r:.60}, and not a WearEstimate")
            return PluginFit(estimator.name, estimate.checked(histories))
        except NotApplicable as reason:
            refusal = f'the estimator "{estimator.name}" doesn\'t apply: {reason}'
            if named:
                raise InsufficientData(refusal) from None
            notes.remarks.append(refusal)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            fault = f'the estimator "{estimator.name}" failed ({type(error).__name__}: {" ".join(str(error).split())})'
            if named:
                raise RuntimeError(fault) from error
            notes.warnings.append(f'{fault} and was left out; mend its plugin, or set fit.estimator = "built-in"')
    return None
