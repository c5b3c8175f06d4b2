"""Operators' policies from text, such as "greedy:averaging=0.5", and back."""

import copy
import dataclasses
import json
import re
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from ..environment.errors import ScenarioError
from ..environment.files.load import parse_override
from ..environment.validation import suggestion

Policy = TypeVar("Policy")


def make_policy(spec: "str | Policy", registry: Mapping[str, type[Policy]]) -> Policy:
    """Return a new policy from "name:option=value,...", or a copy of one, which may hold state."""
    if isinstance(spec, type):
        raise ScenarioError(f"Give a policy, not its class: write {spec.__name__}().")
    if not isinstance(spec, str):
        return copy.deepcopy(spec)
    name, _, written = (part.strip() for part in spec.partition(":"))
    if name not in registry:
        raise ScenarioError(f"There is no policy {name!r}. {suggestion(name, registry)}")
    options = dict(map(parse_override, re.split(r",(?=\s*\w+\s*=)", written) if written else ()))
    known = [field.name for field in _options(registry[name])]
    if unknown := sorted(set(options) - set(known)):
        remedy = f"Use {', '.join(known)}." if known else "It takes none."
        raise ScenarioError(f"The policy {name} has no option {unknown[0]!r}. {remedy}")
    return registry[name](**options)


def describe_policy(policy: object, registry: Mapping[str, type]) -> str:
    """Return the text that `make_policy` reads. A user's own class is named, with its options."""
    names = {kind: name for name, kind in registry.items()}
    name = names.get(type(policy), type(policy).__qualname__)
    if dataclasses.is_dataclass(policy):
        values = {field.name: getattr(policy, field.name) for field in _options(type(policy))}
        defaults = {field.name: _text(field.default) for field in _options(type(policy))}
    else:
        values = {key: value for key, value in vars(policy).items() if not key.startswith("_")}
        defaults = {}
    texts = {key: _text(value) for key, value in values.items()}
    options = ",".join(f"{key}={text}" for key, text in texts.items() if text != defaults.get(key))
    return f"{name}:{options}" if options else name


def _options(kind: type) -> list["dataclasses.Field[Any]"]:
    return [field for field in dataclasses.fields(kind) if field.init]


def _text(value: object) -> str:
    def plain(item: object) -> object:
        return item.tolist() if isinstance(item, np.ndarray | np.generic) else type(item).__name__

    return json.dumps(value, default=plain, separators=(",", ":"), ensure_ascii=False)
