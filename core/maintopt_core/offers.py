"""The kinds of class that a plugin can offer, and what makes one usable."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from maintopt_core.errors import InputError
from maintopt_core.estimating.estimator import Estimator
from maintopt_core.laws.law import Law
from maintopt_core.model import Model
from maintopt_core.plugin_settings import PluginSettings
from maintopt_core.sources import DataSource

BUILT_IN_FIT = "built-in"
"""What `fit.estimator` calls maintopt's own fit."""


@dataclass(frozen=True)
class OfferKind:
    """Models, laws, estimators or sources."""

    word: str
    base: type
    name_of: Callable[[Any], str]
    """Gives the name of a subclass of `base`. It raises an `InputError` if that class can't be used."""

    @property
    def hook(self) -> str:
        """The hook that lists them."""
        return f"maintopt_{self.word}s"

    def holds(self, offer: object) -> bool:
        """Whether this is a class of this kind."""
        return inspect.isclass(offer) and issubclass(offer, self.base)

    def checked_name(self, offer: object) -> str:
        """The name of something that the hook listed, or an `InputError`."""
        if not self.holds(offer):
            raise InputError(f"{self.hook} gave {offer!r}; return a list of {self.base.__name__} subclasses")
        return self.name_of(offer)


def _class_name(offer: Any) -> str:
    if not isinstance(name := getattr(offer, "name", None), str):
        raise InputError(f'{offer.__name__} has no class-level name; write name: ClassVar[str] = "..."')
    _refuse_abstract(offer)
    return name


def _name_with_settings(owner: Any) -> str:
    """Of a model or an estimator, which may have a table in the plan file."""
    name, settings = _class_name(owner), getattr(owner, "settings_class", None)
    if not (inspect.isclass(settings) and issubclass(settings, PluginSettings)):
        raise InputError(f"{owner.__name__} needs settings_class: ClassVar = a subclass of PluginSettings")
    return name


def _estimator_name(estimator: type[Estimator]) -> str:
    if not isinstance(getattr(estimator, "name", None), str) or estimator.name == BUILT_IN_FIT:
        raise InputError(f'{estimator.__name__} has no name of its own; write name: ClassVar[str] = "..."')
    return _name_with_settings(estimator)


def _family(law: type[Law]) -> str:
    family = getattr(law.model_fields.get("family"), "default", None)
    if not isinstance(family, str) or family != family.strip().lower():
        raise InputError(f'{law.__name__} needs a family in lower case; write family: str = "..."')
    _refuse_abstract(law)
    try:
        law.guess().scaled(2.0)
    except NotImplementedError as error:
        raise InputError(str(error)) from None
    return family


def _refuse_abstract(offer: Any) -> None:
    if inspect.isabstract(offer):
        raise InputError(f"{offer.__name__} lacks {', '.join(sorted(offer.__abstractmethods__))}; add them")


OFFER_KINDS = (
    OfferKind("model", Model, _name_with_settings),
    OfferKind("law", Law, _family),
    OfferKind("source", DataSource, _class_name),
    OfferKind("estimator", Estimator, _estimator_name),
)
