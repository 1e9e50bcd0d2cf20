"""Perspective Map: true perspective through quad and cuboid cages, for objects, UVs, images and cameras.

Importing this package does not import bpy, so `perspective_map.core` works without Blender.
"""

_commands: list[object] = []


def register() -> None:
    """Add the operators, panels, handlers and the command to Blender."""
    import bpy

    from . import cli, handlers, operators, panels

    operators.register()
    panels.register()
    handlers.register()
    _commands.append(bpy.utils.register_cli_command("perspective_map", cli.blender_command))


def unregister() -> None:
    """Take away all that `register` has added."""
    import bpy

    from . import handlers, operators, panels

    bpy.utils.unregister_cli_command(_commands.pop())
    handlers.unregister()
    panels.unregister()
    operators.unregister()
