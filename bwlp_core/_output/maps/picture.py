"""A map as the image that a page shows in print and without its script."""

import functools

from markupsafe import Markup

from bwlp_core._output import page
from bwlp_core._output.maps.figure import draw_map
from bwlp_core._output.maps.scene import MOST_LINES, Scene

_ALT = "Map of sites and who serves whom"
_LEGEND_INCHES = 0.3


def picture(scene: Scene, inches: float = 9.0, *, for_phones_too: bool = True) -> Markup:
    """A crowd, which is slow to draw and large to store, has one image for all screens."""
    shape = scene.frame.height_per_width
    size = inches, inches * min(max(shape, 0.4), 0.85) + _LEGEND_INCHES
    phone = 3.7, 3.7 * min(max(shape, 0.5), 1.4) + _LEGEND_INCHES
    has_phone = for_phones_too and len(scene.customers) <= MOST_LINES
    return page.figure(functools.partial(draw_map, scene), _ALT, size, phone if has_phone else None)
