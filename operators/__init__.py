"""This package holds `bpy.ops.perspective_map.*`. An operator reads the context, calls `api` and says what happened."""

import importlib
import inspect
import pkgutil

import bpy

from .base import BaseOperator
from .console import add_signatures
from .modal_drag import cancel_all_drags


def _operators() -> list[type[BaseOperator]]:
    """Return the operators of every module in this package. The shared bases have no `bl_idname`."""
    found = []
    for entry in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f".{entry.name}", __name__)
        for _, cls in inspect.getmembers(module, inspect.isclass):
            if cls.__module__ == module.__name__ and issubclass(cls, BaseOperator) and "bl_idname" in vars(cls):
                found.append(cls)
    return found


CLASSES = _operators()

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(CLASSES)


def register() -> None:
    _register_classes()
    add_signatures()


def unregister() -> None:
    cancel_all_drags()
    _unregister_classes()
