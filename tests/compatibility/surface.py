"""Lists the public Python names and command-line flags of the installed release, as JSON."""

import inspect
import json
from importlib import import_module
from importlib.util import find_spec

import typer

from curbstone.cli.main import app
from tools.manual.python import MODULES, is_public


def parameters(function):
    """Returns each parameter's name, the way in which it may be passed, and whether it must be."""
    return [
        [each.name, each.kind.name, each.default is each.empty and not each.kind.name.startswith("VAR_")]
        for each in inspect.signature(function).parameters.values()
    ]


def members(kind):
    """Returns the public attributes that Curbstone gives a class, with the parameters of those that are methods."""
    found = {}
    for base in reversed(kind.__mro__):
        if not base.__module__.startswith("curbstone."):
            continue
        for name in (*vars(base), *inspect.get_annotations(base)):
            if is_public(kind, name):
                value = getattr(kind, name, None)
                found[name] = parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else None
    return found


def python_names():
    found = {}
    for path in filter(find_spec, (f"curbstone.{name}" for name in (*MODULES, "exchange.events"))):
        module = import_module(path)
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{path}.{name}"] = parameters(value) if inspect.isfunction(value) else None
            if inspect.isclass(value):
                found |= {f"{path}.{name}.{member}": taken for member, taken in members(value).items()}
    return found


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag[0] == "-")
        for name, command in commands.items()
    }


def breaks(recorded, found):
    """Returns what a program that was written for the recorded surface would miss in the one that is found."""
    missed = []
    for command, old_flags in recorded["flags"].items():
        missed += [f"{command} {flag}" for flag in old_flags if flag not in found["flags"].get(command, ())]
    for name, old in recorded["python"].items():
        if name not in found["python"] or (old is not None and not _takes_the_same_calls(old, found["python"][name])):
            missed.append(name)
    return missed


def _takes_the_same_calls(old, new):
    def by_place(listed):
        return [name for name, kind, _ in listed if "POSITIONAL" in kind]

    def required(listed):
        return {name for name, _, must in listed if must}

    return (
        new is not None
        and by_place(new)[: len(by_place(old))] == by_place(old)
        and {each[0] for each in old} <= {each[0] for each in new}
        and required(new) <= required(old)
    )


def surface():
    return {"python": python_names(), "flags": flags()}


if __name__ == "__main__":
    print(json.dumps(surface()))
