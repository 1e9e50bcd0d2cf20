"""An `Origin` is what a model file held that the imported scene does not tell, and that its output should have."""

from dataclasses import dataclass, field
from pathlib import Path

from bpy.types import Object

from ...formats.models.fbx_takes import Take
from ...formats.models.file_axes import FileAxes
from ...formats.models.inventory import Inventory, Kind
from ...formats.models.obj import Section
from ...formats.models.usd import Key, Traits
from ...formats.suffixes import ModelFormat


@dataclass
class Origin:
    """`inventory` is None for a .blend, and for a file that cannot be looked into."""

    path: Path
    format: ModelFormat
    inventory: Inventory | None = None
    file_axes: FileAxes = field(default_factory=FileAxes)
    copyright: str = ""
    takes: list[Take] = field(default_factory=list)
    sections: dict[Object, Section] = field(default_factory=dict)
    traits: dict[Key, Traits] = field(default_factory=dict)

    def had(self, kind: Kind, name: str) -> bool:
        return self.inventory is not None and self.inventory.has(kind, name)

    def lacked(self, kind: Kind, name: str) -> bool:
        return self.inventory is not None and not self.inventory.has(kind, name)
