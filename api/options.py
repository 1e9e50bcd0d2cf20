"""Several functions offer these choices. `map_objects` and `bind` say what each means."""

from typing import Literal

Textures = Literal["follow", "leave"]
Modifiers = Literal["keep", "apply", "ignore"]
Instances = Literal["auto", "exact", "whole"]

# A Perspective modifier offers fewer.
LiveFit = Literal["best", "corners"]
LiveInstances = Literal["exact", "whole"]
