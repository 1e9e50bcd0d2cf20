"""`bpy.ops.perspective_map.*`: each reads the context, makes one `api` call and says what happened."""

import importlib
import inspect
import pkgutil

import bpy

from ..viewport.pointer import abandon_drags
from .base import BaseOperator


def _operators() -> list[type[BaseOperator]]:
    """Those of every module in this package. The shared bases have no `bl_idname`."""
    found = []
    for entry in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f".{entry.name}", __name__)
        for _, cls in inspect.getmembers(module, inspect.isclass):
            if cls.__module__ == module.__name__ and issubclass(cls, BaseOperator) and "bl_idname" in vars(cls):
                found.append(cls)
    return found


CLASSES = _operators()

register, _unregister_classes = bpy.utils.register_classes_factory(CLASSES)


def unregister() -> None:
    abandon_drags()
    _unregister_classes()
