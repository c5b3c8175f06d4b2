"""What a release offers to programs, and whether today's code still offers it."""

import ast
import dataclasses
import inspect
import textwrap
from importlib import import_module

PACKAGES = ("environment", "markets", "agents", "runs", "runs.plots", "runs.report")
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def exports():
    """Return each exported name's parameters, and those of the public members of each class."""
    offered = {}
    for package in PACKAGES:
        module = import_module(f"gridroad.{package}")
        for name in module.__all__:
            value = getattr(module, name)
            offered[f"{package}.{name}"] = parameters(value)
            for member in members(value) if inspect.isclass(value) else ():
                found = inspect.getattr_static(value, member, None)
                offered[f"{package}.{name}.{member}"] = parameters(found)
    return offered


def members(cls):
    """Return the public methods, properties and attributes that gridroad gives a class."""
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("gridroad."):
            names |= set(vars(base)) | set(vars(base).get("__annotations__", ()))
            names |= {
                node.attr
                for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base))))
                if isinstance(node, ast.Attribute)
                and isinstance(node.ctx, ast.Store)
                and getattr(node.value, "id", "") == "self"
            }
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if not name.startswith("_"))


def parameters(value):
    """Return [name, kind, default] for each public parameter. None marks one that is required."""
    is_ours = inspect.isclass(value) and not issubclass(value, BaseException)
    if not (inspect.isfunction(value) or is_ours):
        return []
    return [
        [name, each.kind.name, None if each.default is each.empty else _text(each.default)]
        for name, each in inspect.signature(value).parameters.items()
        if not name.startswith("_")
    ]


def _text(default):
    return default.__name__ if inspect.isclass(default) else repr(default)


def commands():
    """Return each command's arguments and flags, in the form of `parameters`."""
    from typer.main import get_command

    from gridroad.runs.cli import cli

    group = get_command(cli)
    return {
        name: [
            [
                flag,
                "KEYWORD_ONLY" if flag.startswith("-") else "POSITIONAL_ONLY",
                None if option.required else repr(option.default),
            ]
            for option in command.params
            for flag in option.opts + option.secondary_opts
        ]
        for name, command in {"gridroad": group, **group.commands}.items()
    }


def breaks(released, today):
    """Yield each way in which a call written against `released` could fail or change meaning."""
    for name, old in released.items():
        if name not in today:
            yield f"{name} is gone"
            continue
        new = {parameter: (kind, default) for parameter, kind, default in today[name]}
        for parameter, kind, default in old:
            if parameter not in new:
                yield f"{name} has lost {parameter}"
            elif default is not None and new[parameter][1] != default:
                yield f"{name} has another default for {parameter}"
            elif new[parameter][0] not in (kind, "POSITIONAL_OR_KEYWORD"):
                yield f"{name} takes {parameter} in another way"
        before, now = (
            [p for p, kind, _ in each if kind in BY_POSITION] for each in (old, today[name])
        )
        if now[: len(before)] != before:
            yield f"{name} takes its arguments in another order"
        known = {parameter for parameter, _, _ in old}
        for parameter, (kind, default) in new.items():
            if parameter not in known and default is None and not kind.startswith("VAR"):
                yield f"{name} now requires {parameter}"
