"""The public surface as plain data: every name, argument, attribute and flag that a program may rely on.

``python tests/surface.py`` prints it. After a release, that output joins ``package/surfaces/``.
"""

import importlib
import inspect
import json
from unittest import mock

import typer

import weberkit as wk
from weberkit.cli import main

MODULES = ("weberkit", *(f"weberkit.{name}" for name in ("model", "stats", "heuristics", "exact", "report")))


def _parameters(function):
    """Each as name, or name=default; * and ** as in Python, and a bare * before the keyword-only ones."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # an exception with no constructor of its own
        return []
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    bare = [parameter.replace(default=...) if parameter.name == "version" else parameter for parameter in bare]
    positional = [str(parameter) for parameter in bare if parameter.kind < parameter.KEYWORD_ONLY]
    return [*positional, "*", *(str(parameter) for parameter in bare if parameter.kind >= parameter.KEYWORD_ONLY)]


def _members(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("weberkit")]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    methods = {name: getattr(cls, name) for name in names if inspect.isfunction(getattr(cls, name, None))}
    return {name: _parameters(methods[name]) if name in methods else [] for name in sorted(names) if name[0] != "_"}


def _commands(group, prefix):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{prefix} {name}")
        else:
            flags = (flag for option in command.params for flag in (*option.opts, *option.secondary_opts))
            yield f"{prefix} {name}", ["*", *flags]


def surface():
    """For each name, its parameters or flags. Those before "*" must keep their order."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _parameters(value) if callable(value) else []
            if inspect.isclass(value):
                found |= {f"{path}.{member}": parameters for member, parameters in _members(value).items()}
    runs = wk.heuristics.multistart.Runs  # what multi_start returns
    found |= {f"multi_start().{member}": parameters for member, parameters in _members(runs).items()}
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call:
        main()
    return found | dict(_commands(typer.main.get_command(call.call_args.args[0]), "weberkit"))


if __name__ == "__main__":
    print("{\n" + ",\n".join(f" {json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items()) + "\n}")
