"""What a program can rely on, read from the installed knockon as plain lists and dicts."""

import dataclasses
import inspect
import json
import shlex
import typing
from collections.abc import Mapping

import typer
from typer.testing import CliRunner

import knockon
from builders.measures import MEASURES
from knockon.cli.app import build

_PACKAGES = ("dbn", "builders", "influence", "knockon")
_PROTOCOLS = ("__getitem__", "__len__", "__iter__", "__contains__", "_repr_html_")


def arguments(function):
    """The named parameters: those with a position, in order; those without; and the required."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class, which has no signature
        parameters = []
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {
        "positional": [p.name for p in named if p.kind is not p.KEYWORD_ONLY],
        "keyword": [p.name for p in named if p.kind is p.KEYWORD_ONLY],
        "required": [p.name for p in named if p.default is p.empty],
    }


def options(function):
    """The names that a function's ``**options`` are declared to take."""
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            return sorted(typing.get_args(parameter.annotation)[0].__annotations__)
    return []


def members(value):
    """An object's public attributes, and the arguments of its methods, by name.

    The attributes of the records inside a result are named by their path, as in ``units.id``.
    """
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    internal = {field.name for field in fields if not field.metadata.get("json", True)}
    for base in type(value).__mro__[:-1]:
        if not base.__module__.startswith(_PACKAGES):  # what another library gives is its promise
            internal |= set(dir(base))
    found = {}
    for name in dir(value):
        if name in internal or (name.startswith("_") and name not in _PROTOCOLS):
            continue
        declared = getattr(type(value), name, None)
        is_method = inspect.isfunction(declared) or inspect.ismethod(declared)
        found[name] = arguments(getattr(value, name)) if is_method else None
    for field in fields:
        if field.name in found and hasattr(value, "to_dict"):
            found |= dict.fromkeys(_record_paths(getattr(value, field.name), field.name))
    return found


def _record_paths(value, path):
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value[:3]:
            yield from _record_paths(item, path)
    elif dataclasses.is_dataclass(value) and type(value).__module__.startswith(_PACKAGES):
        for field in dataclasses.fields(value):
            if field.metadata.get("inline"):
                names = getattr(value, field.name).keys() | MEASURES.keys()
                yield from (f"{path}.{name}" for name in names if hasattr(value, name))
            elif field.metadata.get("json", True) and not field.name.startswith("_"):
                yield f"{path}.{field.name}"
                yield from _record_paths(getattr(value, field.name), f"{path}.{field.name}")


def views(result):
    """The kinds of plot of a result, and the columns of each of its tables."""
    tables = result.tables() if hasattr(result, "tables") else ()
    return [
        *(f"plot {kind}" for kind in getattr(result, "plots", ())),
        *(f"table {name}: {column}" for name in tables for column in result.to_frame(name)),
    ]


def bases(name):
    """The public and built-in classes that catch an exception of this name."""
    value = getattr(knockon, name)
    if not (inspect.isclass(value) and issubclass(value, BaseException)):
        return []
    return [base.__name__ for base in value.__mro__]


def flags():
    """For each command, every spelling of a flag with what it takes, and the arguments' order."""
    found = {}
    for name, command in typer.main.get_command(build()).commands.items():
        given = [p for p in command.params if p.param_type_name == "option"]
        found[name] = {
            "flags": {spelling: _takes(p) for p in given for spelling in p.opts},
            "arguments": [p.name for p in command.params if p not in given],
            "required": [p.name for p in command.params if p.required],
        }
    return found


def _takes(option):
    if option.is_flag:
        return "nothing"
    return "values" if option.multiple else "value"


def run(line):
    """The JSON that a command line prints, or the last of several joined by ``&&``."""
    for command in line.split("&&"):
        words = [*shlex.split(command), "--json"]
        outcome = CliRunner().invoke(build(words), words, catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)


def keys(value, path=""):
    """Every key of a JSON value, nested ones by their path, as in ``units.id``."""
    if isinstance(value, list):
        return set().union(*(keys(item, path) for item in value))
    if isinstance(value, dict):
        inner = (keys(item, f"{path}{key}.") for key, item in value.items())
        return {path + key for key in value}.union(*inner)
    return set()


def answer(value, path):
    """The values at a path such as ``units.id``, as one list."""
    if isinstance(value, list):
        return [found for item in value for found in answer(item, path)]
    if path:
        key, _, rest = path.partition(".")
        return answer(value[key], rest) if key in value else []
    return answer(list(value.values()), "") if isinstance(value, dict) else [value]
