"""Upgrade what an older version of the add-on, or of Blender, has left in a file."""

from bpy.app.handlers import persistent

from ..api import properties
from ..api.cameras.stretch_node import mend_stretches
from ..api.scene import compat


@persistent
def upgrade(*_: object) -> None:
    """Bring a file to the present format after opening or appending. Nothing that it shows changes."""
    mend_stretches()
    properties.remove_hidden_copies()
    for owner, data_path in properties.wrap_older_properties():
        compat.remove_curves(owner, (data_path,))  # Pressing I has keyed it while it was bare.
