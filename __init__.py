"""Perspective Map: true perspective through quad and cuboid cages, for objects, UVs, images and cameras.

Importing this package does not import bpy, so `perspective_map.core` works without Blender.
"""

_commands: list[object] = []


def register() -> None:
    import bpy

    from . import cli, operators, panels
    from .api import upgrading
    from .api.live import reanchoring
    from .api.screens import own_scenes

    upgrading.register()
    reanchoring.register()
    own_scenes.register()
    operators.register()
    panels.register()
    _commands.append(bpy.utils.register_cli_command("perspective_map", cli.blender_command))


def unregister() -> None:
    import bpy

    from . import operators, panels
    from .api import upgrading
    from .api.live import reanchoring
    from .api.screens import own_scenes

    bpy.utils.unregister_cli_command(_commands.pop())
    panels.unregister()
    operators.unregister()
    own_scenes.unregister()
    reanchoring.unregister()
    upgrading.unregister()
