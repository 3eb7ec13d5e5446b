"""What a release offers: its Python names with their signatures, and its commands with their flags."""

import inspect
import re

import ehdsl
from tests.released.running import run


def _signature(function):
    return [
        {"name": parameter.name, "kind": parameter.kind.name}
        | ({} if parameter.default is parameter.empty else {"default": repr(parameter.default)})
        for parameter in inspect.signature(function).parameters.values()
    ]


def python_surface(inputs):
    """Return each public name, with its parameters if it can be called and None otherwise."""
    model = ehdsl.load(inputs / "plant.hub")
    samples = [model, model.solve(), ehdsl.Diagnostic("E0201", "a message"), ehdsl.ModelError([])]
    found = {name: getattr(ehdsl, name) for name in ehdsl.__all__}
    for sample in samples:
        inherited = {*dir(tuple), *dir(Exception)}
        for name in dir(sample):
            if not name.startswith("_") and name not in inherited:
                found[f"{type(sample).__name__}.{name}"] = getattr(sample, name)
    # No public name gives the arguments of `Result(...)`, so no script can call it.
    return {
        name: _signature(value) if callable(value) and name != "Result" else None
        for name, value in found.items()
    }


def command_surface(folder):
    """Return the flags in each command's --help, with the choices of those that list some."""
    listed = run(folder, "--help").out.partition("Commands:")[2]
    found = {}
    for command in ["", *re.findall(r"(?m)^  (\w+)", listed)]:
        text = run(folder, *command.split(), "--help").out
        found[command] = {
            flag: choices.split("|") if choices else []
            for flags, choices in re.findall(r"(?m)^  (-[\w-]+(?:, -[\w-]+)*)(?: \[([\w|]+)\])?", text)
            for flag in flags.split(", ")
        }
    return found
