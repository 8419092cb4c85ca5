"""Self-contained HTML pages: nothing is fetched, and all reads well without script.

A template starts with `{% extends "page.html" %}` and fills the blocks `header` and `body`; `page.css` has the
classes. Every value is escaped, unless it is the Markup that `figure` returns.
"""

import base64
import functools
import hashlib
import io
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup

from bwlp_core._output.safe import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Size = tuple[float, float]

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # the browser draws the text, in any script that it has a font for
    "svg.hashsalt": "bwlp",
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 10,
    "text.color": "#1c2733",
    "axes.labelcolor": "#566573",
    "axes.edgecolor": "#b8c2cc",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": "#566573",
    "ytick.color": "#566573",
    "grid.color": "#e6eaee",
    "legend.frameon": False,
}
_PICTURE = Markup('<picture><source media="(max-width: 640px)" srcset="{}"><img alt="{}" src="{}"></picture>')


def render(template: str, *, title: str, scripts: Sequence[str] = (), **values: Any) -> str:
    """Fill the template of this name. The named `scripts` are the only code that the browser will run."""
    environment = _environment()
    script = Markup("".join(environment.get_template(name).render() + "\n" for name in scripts))
    digest = Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode())
    return environment.get_template(template).render(title=title, script=script, script_digest=digest, **values)


def figure(
    draw: Callable[["Axes"], object], alt: str, size: Size = (9.0, 3.6), phone: Size | None = (3.7, 3.0)
) -> Markup:
    """An image of what `draw` puts on an Axes, drawn again at the `phone` size for narrow screens. Inches."""
    if phone is None:
        return Markup('<img alt="{}" src="{}">').format(printable(alt), _address(draw, size))
    return _PICTURE.format(_address(draw, phone), printable(alt), _address(draw, size))


def _address(draw: Callable[["Axes"], object], size: Size) -> str:
    import matplotlib.style
    from matplotlib.figure import Figure

    stream = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        sheet = Figure(figsize=size, layout="constrained")
        draw(sheet.add_subplot())
        sheet.savefig(stream, format="svg", dpi=110, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"


@functools.cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("bwlp_core._output"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
