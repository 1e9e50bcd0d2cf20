"""A `Recipe` says what a rectified or pinned image was made from, so that the work can be taken up again."""

from typing import Literal, NamedTuple

import bpy
import numpy as np
from bpy.types import Image

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from .. import properties, saved
from ..scene.objects import check_local
from .pixels import image_size


class Recipe(NamedTuple):
    """A recipe says how its `result` was made.

    That is the quad `corners` of `photo`, rectified with `aspect` and `size`, or else `photo` with `pinned` on it.

    >>> photo = bpy.data.images.new("Photo", 400, 300)
    >>> flat = api.rectify_image(photo, [(0.25, 0.25), (1, 0), (1, 1), (0, 1)])
    >>> api.recipe_of(flat).corners[0].tolist()
    [0.25, 0.25]
    """

    result: Image
    photo: Image
    corners: Floats
    pinned: Image | None = None
    aspect: float | Literal["photo"] | None = None
    size: tuple[int, int] = (0, 0)  # Zero where it was left open.
    number: int = 0  # Later ones have higher numbers.
    focal_length: float | None = None  # On a full frame, if it was given.


def recipe_of(image: Image) -> Recipe | None:
    """Return the image's recipe, if `rectify_image` or `pin_image` made it from images that are still in the file.

    >>> api.recipe_of(bpy.data.images.new("Photo", 400, 300)) is None
    True
    """
    stored = saved.RECIPE.read(image) or {}
    photo = properties.field(stored, "photo", Image)
    if photo is None or ("pinned" in stored and not properties.field(stored, "pinned", Image)):
        return None
    try:
        corners = np.reshape(stored["corners"], (4, 2))
        width, height = stored["size"]
        number = int(stored["number"])
    except (LookupError, ValueError, TypeError):  # A later release keeps it in another form.
        return None
    optional = {name: stored.get(name) for name in ("pinned", "aspect", "focal_length")}
    return Recipe(image, photo, corners, size=(width, height), number=number, **optional)


def recipes_from(photo: Image) -> list[Recipe]:
    """Return the recipes of the images that were made from this one, the latest first.

    >>> photo = bpy.data.images.new("Photo", 400, 300)
    >>> _ = api.rectify_image(photo, [(0.25, 0.25), (1, 0), (1, 1), (0, 1)])
    >>> [recipe.result.name for recipe in api.recipes_from(photo)]
    ['Photo Rectified']
    """
    found = [recipe for recipe in map(recipe_of, bpy.data.images) if recipe and recipe.photo == photo]
    return sorted(found, key=lambda recipe: -recipe.number)


def check_replaceable(replaced: Image | None, *sources: Image) -> None:
    if replaced is not None:
        image_size(replaced)
        check_local(replaced)
        if replaced in sources:
            raise PerspectiveError(f"'{replaced.name}' cannot be replaced by an image that is made from it")


def store_recipe(recipe: Recipe, replaced: Image | None) -> Image:
    """Note the recipe on its result, which takes the name and the users of the image that it replaces."""
    result = recipe.result
    number = max((earlier.number for earlier in recipes_from(recipe.photo)), default=0) + 1
    fields = recipe._replace(number=number)._asdict() | {"result": None, "corners": recipe.corners.ravel().tolist()}
    saved.RECIPE.write(result, {name: value for name, value in fields.items() if value is not None})
    if replaced is not None:
        name = replaced.name
        result.use_fake_user = replaced.use_fake_user
        replaced.user_remap(result)
        bpy.data.images.remove(replaced)
        result.name = name
    return result
