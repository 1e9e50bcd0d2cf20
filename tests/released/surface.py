"""Everything that a program may rely on, as plain data. Run on a release, this writes that release's surface.json."""

import argparse
import dataclasses
import inspect
import json
import os
import sys

import bpy

import perspective_map
from perspective_map import api, cli, core
from perspective_map.cli.run import parser_for


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in found]


def members(cls):
    """Public attributes have None; methods have their parameters."""
    found = dict.fromkeys(field.name for field in dataclasses.fields(cls)) if dataclasses.is_dataclass(cls) else {}
    for owner in reversed([base for base in cls.__mro__ if base.__module__.startswith("perspective_map")]):
        for name in vars(owner):
            value = getattr(cls, name, None)
            if inspect.isfunction(value) or inspect.ismethod(value):
                if name[0] != "_" or name in ("__init__", "__call__", "__matmul__", "__getitem__", "__len__"):
                    found[name] = parameters(value)
            elif name[0] != "_":
                found[name] = None
    return found


def described(value):
    if inspect.isclass(value):
        return {"bases": [base.__name__ for base in value.__mro__[1:]], "members": members(value)}
    return {"parameters": parameters(value)} if callable(value) else {"value": value}


def names():
    return {
        f"{module.__name__.rpartition('.')[2]}.{name}": described(getattr(module, name))
        for module in (api, core, cli)
        for name in module.__all__
    }


def operators():
    def described_property(each):
        is_array = getattr(each, "is_array", False)
        return {
            "type": each.type,
            "default": list(each.default_array) if is_array else each.default,
            "items": [item.identifier for item in getattr(each, "enum_items", ())],
            "range": [getattr(each, "hard_min", 0), getattr(each, "hard_max", 0)],
        }

    return {
        name: {
            each.identifier: described_property(each)
            for each in getattr(bpy.ops.perspective_map, name).get_rna_type().properties
            if each.identifier != "rna_type"
        }
        for name in dir(bpy.ops.perspective_map)
    }


def flags():
    (commands,) = (each for each in parser_for("")._actions if isinstance(each, argparse._SubParsersAction))
    return {
        name: {
            flag: {
                "nargs": action.nargs,
                "default": repr(action.default),
                "required": action.required,
                "items": list(action.choices or ()),
            }
            for action in parser._actions
            for flag in action.option_strings or [f"<{action.dest}>"]
        }
        for name, parser in commands.choices.items()
    }


if __name__ == "__main__":
    perspective_map.register()
    sections = {"names": names(), "operators": operators(), "flags": flags()}
    rows = {
        section: ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        for section, entries in sections.items()
    }
    with open(sys.argv[1], "w") as file:  # noqa: PTH123
        file.write("{" + ",\n".join(f'"{section}": {{\n{text}\n}}' for section, text in rows.items()) + "}\n")
    os._exit(0)
