"""The public face of the installed srflp, as JSON data that a later release must still contain."""

import dataclasses
import enum
import importlib
import inspect
import json
import shlex

import click
from click.testing import CliRunner

from srflp.cli import program

MODULES = ["", ".models", ".bench", ".report", ".writers", ".instances"]
FILES = {
    "cycle.toml": 'before = [["Saw", "Mill"], ["Mill", "Saw"]]',
    "short.txt": "Saw\nMill",
    "broken.csv": "From,To,Trips\nA,B,-1",
}
COMMANDS = [
    "instances fetch workshop",
    "instances list workshop S8 --json",
    "solve workshop -o result.json --json",
    "solve workshop --rules cycle.toml --json",
    "solve shop --budget 20000 --plans outlay --json",
    "solve clinic-corridor --max-moves 2 --json",
    "solve two-aisles --max-moves 1 --explain --json",
    "solve broken.csv",
    "solve workshop --no-such-flag",
    "verify workshop result.json --json",
    "verify workshop short.txt --json",
    "verify workshop missing.txt",
    "bench clinic --method dp --json",
    "bench broken.csv",
    "convert workshop -o workshop.json",
    "export clinic -o model.lp",
    "generate 5 -o five.json",
]


def python_names():
    """Return the parameters of each public name and member, or None where it is not callable."""
    names = {}
    for path in MODULES:
        module = importlib.import_module(f"srflp{path}")
        for name in module.__all__:
            value = getattr(module, name)
            names[f"{module.__name__}.{name}"] = _parameters(value)
            for member in _members(value):
                names[f"{module.__name__}.{name}.{member}"] = _parameters(
                    getattr(value, member, None)
                )
    return names


def _members(value):
    if not inspect.isclass(value):
        return []
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else []
    names = {*vars(value), *(field.name for field in fields)}
    return sorted(name for name in names if not name.startswith("_"))


def _parameters(value):
    is_special = inspect.isclass(value) and issubclass(value, enum.Enum | Exception)
    if is_special or not callable(value):
        return None
    return [
        {"name": p.name, "kind": p.kind.name, "default": _default(p.default)}
        for p in inspect.signature(value).parameters.values()
    ]


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return "a function" if callable(value) else repr(value)


def command_line(command=program, path="srflp"):
    """Return the arguments and flags of each command."""
    context = click.Context(command)
    commands = {path: [_flag(param, context) for param in command.params]}
    for name, inner in getattr(command, "commands", {}).items():
        commands |= command_line(inner, f"{path} {name}")
    return commands


def _flag(param, context):
    default = param.get_default(context)
    return {
        "spellings": param.opts if isinstance(param, click.Option) else [],
        "required": param.required,
        "values": 0 if getattr(param, "is_flag", False) else param.nargs,
        "repeats": param.multiple,
        "choices": list(getattr(param.type, "choices", [])),
        "default": default if isinstance(default, str | int | float) else None,
    }


def answers():
    """Run the commands in the present folder. Return their exit statuses and JSON keys."""
    for name, text in FILES.items():
        with open(name, "w", encoding="utf-8") as file:
            file.write(text)
    found = {}
    for line in COMMANDS:
        outcome = CliRunner().invoke(program, shlex.split(line), catch_exceptions=False)
        keys = key_paths(json.loads(outcome.stdout)) if "--json" in line else []
        found[line] = {"status": outcome.exit_code, "keys": sorted(keys)}
    return found


def key_paths(data, path=""):
    """Return the dotted path of every key, through lists too."""
    if isinstance(data, list):
        return {inner for item in data for inner in key_paths(item, path)}
    if not isinstance(data, dict):
        return set()
    paths = {f"{path}{key}" for key in data}
    return paths.union(*(key_paths(value, f"{path}{key}.") for key, value in data.items()))
