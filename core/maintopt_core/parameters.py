"""The base of every validated value, and the wording of its errors."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from maintopt_core.errors import InputError, suggestion
from maintopt_core.showing import short_repr

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
PositiveOrNever = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Probability = Annotated[float, Field(ge=0, le=1)]

LAWS_KEY = "laws"
"""In pydantic's validation context: the families that a table may name, if not only the built-in ones."""


class Parameters(BaseModel):
    """The base class of frozen, validated values: a pydantic model in which an unknown key is an error.

    Examples
    --------
    >>> from maintopt_core import Parameters, Positive
    >>> class Crew(Parameters):
    ...     hours: Positive = 8
    >>> Crew(hours=12)
    Crew(hours=12)
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", ser_json_inf_nan="constants", validate_by_name=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        fields = cls.__pydantic_fields__  # as `model_fields`, which is slow to look up
        if isinstance(values, Mapping) and not values.keys() <= fields.keys():
            for key in values:
                if key not in fields:
                    known = [field.alias or name for name, field in fields.items()]
                    if key not in known:
                        raise ValueError(f'unknown key "{key}"; {suggestion(str(key), known)}')
        return values

    @classmethod
    def parse(cls, values: object, *, source: str = "", key: str = "", laws: Mapping[str, type] | None = None) -> Self:
        """Validate a user's values, with errors in the user's words.

        Parameters
        ----------
        values : dict
            The fields by name.
        source, key : str
            The file and the table that hold them, for the error to name.
        laws : dict, optional
            A registry's `laws`, if the values may name a plugin's family.

        Returns
        -------
        Self
            An instance of this class.

        Raises
        ------
        InputError
            For the first value that is missing or wrong.

        Examples
        --------
        >>> from maintopt_core import Wear
        >>> Wear.parse({"stages": [{"family": "weibull", "shape": 2, "scale": 100}]}).lifetime
        Weibull(shape=2, scale=100)
        """
        try:
            return cls.model_validate(values, context={LAWS_KEY: laws})
        except ValidationError as error:
            raise InputError(_sentence(error.errors()[0], source, key)) from None

    def __repr__(self) -> str:
        return short_repr(self)


def _sentence(error: ErrorDetails, source: str, key: str) -> str:
    for part in error["loc"]:
        if isinstance(part, int):
            key += f"[{part + 1}]"  # users count grades and list entries from 1
        elif not part.startswith(("<", "function-", "[key]")):  # the tag of a union's branch is no key
            key += f".{part}" if key else part
    if error["type"] == "missing":
        problem = f"{key} is missing; add it"
    elif error["type"] == "value_error":
        problem = ": ".join(filter(None, [key, error["msg"].removeprefix("Value error, ")]))
    else:
        rule = error["msg"].removeprefix("Input ").replace("valid tuple", "list").replace("valid dictionary", "table")
        problem = f"{key or 'the value'} is {error['input']!r:.60}, but {'it ' if rule[0].islower() else ''}{rule}"
    return f"{source}: {problem}" if source else problem
