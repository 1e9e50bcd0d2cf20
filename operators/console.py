"""This module helps in Blender's Python console: Copy Import Line, and the signatures that Autocomplete shows."""

import inspect
from collections.abc import Callable, Iterator

from bpy.types import Context

from .. import api, core
from ..viewport.context import window_manager_of
from .base import BaseOperator, Outcome


class PERSPECTIVE_MAP_OT_copy_import_line(BaseOperator):
    """Copy the line that imports the add-on's functions in this installation, for the Python console or a script"""

    bl_idname = "perspective_map.copy_import_line"
    bl_label = "Copy Perspective Map's Import Line"

    changes = "nothing"

    def run(self, context: Context) -> Outcome:
        package, *_ = __name__.rsplit(".", 2)
        line = f"from {package} import api"
        window_manager_of(context).clipboard = line
        return Outcome(f"Copied: {line}")


def add_signatures() -> None:
    """Write each public signature into its docstring, below the summary.

    Autocomplete takes the first call that it finds in a docstring for the signature, which would be the example.
    """
    for function in _public_functions():
        summary, _, details = inspect.cleandoc(function.__doc__ or "").partition("\n\n")
        line = f"{function.__name__}({_parameters(function)})"
        if not details.startswith(line):
            function.__doc__ = "\n\n".join(filter(None, [summary, line, details]))


def _public_functions() -> Iterator[Callable[..., object]]:
    """Yield the public functions, classes and methods. Errors are left out, since nobody calls them."""
    for module in api, core:
        for value in [getattr(module, name) for name in module.__all__]:
            if inspect.isfunction(value):
                yield value
            elif inspect.isclass(value) and not issubclass(value, Exception):
                yield value
                members = [getattr(each, "__func__", each) for name, each in vars(value).items() if name[0] != "_"]
                yield from filter(inspect.isfunction, members)


def _parameters(function: Callable[..., object]) -> str:
    """Return the parameters without their types. Autocomplete stops at a round bracket, so tuples get square ones."""
    signature = inspect.signature(function)
    own = [each for each in signature.parameters.values() if each.name not in ("self", "cls")]
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in own])
    return str(plain)[1:-1].replace("(", "[").replace(")", "]")
