"""Short hashes that tell experiments apart, down to the code of users' own classes."""

import hashlib
import inspect
import json
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType

from ...environment.scenario import Scenario
from ..settings import Settings

_NOT_USERS = ("gridroad", "mesa", "builtins", "abc", "typing")


def digest(document: object) -> str:
    """Return a short stable hash of JSON values."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:8]


def users_code(settings: Settings, scenario: Scenario) -> dict[str, str]:
    """Hash the user's own classes, so that a run is not resumed after they were edited.

    Bytecode is hashed, since a class from a notebook has no source to be found.
    """
    driver = settings.driver
    drivers = driver.values() if isinstance(driver, Mapping) else [driver]
    owners = settings.owner_policies(scenario).values()
    policies = (settings.new_pricing(), settings.new_tolling(), *owners)
    return {
        cls.__qualname__: digest(list(_class(cls)))
        for leaf in (*drivers, *map(type, policies))
        for cls in leaf.__mro__
        if cls.__module__.partition(".")[0] not in _NOT_USERS
    }


def _class(cls: type) -> Iterator[str]:
    for name, member in sorted(vars(cls).items()):
        if not name.startswith("__") or name in ("__init__", "__post_init__"):
            member = getattr(member, "fget", getattr(member, "__func__", member))
            yield from _value(name, member, cls.__module__, set())


def _value(name: str, value: object, module: str, seen: set[FunctionType]) -> Iterator[str]:
    """Spell out a constant, or a function of the module with the constants and helpers it uses."""
    if _is_constant(value):
        yield f"{name}={value!r}"
    elif inspect.isfunction(value) and value.__module__ == module and value not in seen:
        seen.add(value)
        code = list(_bytecode(value.__code__))
        yield from (name, *code)
        used = {word: value.__globals__[word] for word in code if word in value.__globals__}
        used |= inspect.getclosurevars(value).nonlocals
        used |= {"defaults": value.__defaults__, **(value.__kwdefaults__ or {})}
        for word, item in used.items():
            yield from _value(word, item, module, seen)


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, int | float | str)


def _bytecode(code: CodeType) -> Iterator[str]:
    yield from (code.co_code.hex(), *code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _bytecode(constant)
        elif isinstance(constant, frozenset):  # Its order changes from process to process.
            yield from sorted(map(repr, constant))
        else:
            yield repr(constant)
