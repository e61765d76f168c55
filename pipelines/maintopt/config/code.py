"""Tells when the code that a result depends on has changed, or differs between two processes."""

import hashlib
import sys
import uuid
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

import maintopt_core
from maintopt_core import Registry

_NUMERICAL = ("numpy", "scipy", "lifelines", "deap")


@dataclass(frozen=True, kw_only=True)
class Code:
    """The code of one process."""

    parts: dict[str, str | None]
    """Each library's version, and a digest of maintopt and of each plugin module; None if it has no file."""
    homes: dict[str, str | None]
    """Likewise for the other packages that hold a model or law. A class that is sent whole arrives without its own."""
    offers: frozenset[str]
    """The models, laws and estimators, in words."""

    @classmethod
    def of(cls, registry: Registry) -> "Code":
        """As it is on disk now."""
        modules = [
            sys.modules["maintopt"],
            maintopt_core,
            *(each for each in registry.plugins if isinstance(each, ModuleType)),
        ]
        classes = [*registry.models.values(), *registry.laws.values(), *registry.estimators.values()]
        homes = {each.__module__.partition(".")[0] for each in classes} - {module.__name__ for module in modules}
        offers = {"model": [*registry.models], "law": [*registry.laws], "estimator": [*registry.estimators]}
        return cls(
            parts={name: version(name) for name in _NUMERICAL} | {_label(each): _digest(each) for each in modules},
            homes={name: _digest(sys.modules.get(name)) for name in sorted(homes)},
            offers=frozenset(f'the {kind} "{name}"' for kind, names in offers.items() for name in names),
        )

    def digest(self) -> str:
        """Equal for equal code, wherever its files lie. Code without a file, as in a notebook, is always new."""
        digests = [*self.parts.values(), *self.homes.values()]
        if None in digests:
            return uuid.uuid4().hex
        return hashlib.sha256(repr([digests, sorted(self.offers)]).encode()).hexdigest()

    def differences(self, expected: "Code") -> list[str]:
        """In words, of a process that has this code and should have that."""
        own, other = self.parts | self.homes, expected.parts | expected.homes
        compared = [name for name in own if name != "__main__" and own[name] and other.get(name)]
        has, needs = ({*code.parts, *code.offers} for code in (self, expected))
        return [
            *(f"it lacks {name}" for name in sorted(needs - has)),
            *(f"it alone has {name}" for name in sorted(has - needs)),
            *(f"it has another version of {name}" for name in compared if own[name] != other[name]),
        ]


def _label(module: ModuleType) -> str:
    return str(module.__file__) if module.__name__.startswith("maintopt_local_") else module.__name__


def _digest(module: ModuleType | None) -> str | None:
    file = Path(getattr(module, "__file__", None) or "")
    if not file.is_file():
        return None
    digest = hashlib.sha256()
    for source in sorted(file.parent.rglob("*.py"), key=Path.as_posix) if file.name == "__init__.py" else [file]:
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))  # a checkout on Windows is the same code
    return digest.hexdigest()
