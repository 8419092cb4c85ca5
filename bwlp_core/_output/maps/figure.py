"""The map of a network on a matplotlib Axes, with labels that do not collide."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from bwlp_core._api.arrays import Floats
from bwlp_core._output.maps.outlines import land
from bwlp_core._output.maps.plane import Plane
from bwlp_core._output.maps.scene import MOST_LINES, Scene
from bwlp_core._output.palette import BORDER, GREY, INK, LAND, PALETTE, SEA
from bwlp_core._output.safe import for_plot

_MOST_LABELS = 120
_LABEL_SPOTS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


def draw_map(scene: Scene, ax: Axes) -> None:
    warehouses = scene.warehouses
    inches = ax.bbox.width / ax.figure.dpi
    marker = float(np.clip(30 * inches / math.sqrt(len(warehouses) + 5), 22, 90))
    ax.update_datalim([scene.frame.low, scene.frame.high])
    ax.margins(0.05)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    _add_legend(ax, scene, small=inches < 4)
    _add_labels(ax, scene, marker, font_size=8.5 if inches > 4 and len(warehouses) <= 25 else 7)
    _draw_land(ax, scene.frame.plane)
    _draw_customers(ax, scene, inches)
    if scene.suppliers:
        ax.plot(*_as_one_line(scene.supply_legs()), color=INK, linewidth=0.9, dashes=(4, 2.5), zorder=3)
        x, y = np.array(list(scene.suppliers.values())).T
        ax.scatter(x, y, marker * 1.1, INK, marker="^", edgecolors="white", linewidths=0.7, zorder=4)
    x, y = np.array(list(scene.closed.values())).reshape(-1, 2).T
    size = min(marker / 3, 600 * inches / (len(x) + 1) + 1)
    style = {"marker": "s", "facecolors": "none", "edgecolors": GREY, "linewidths": 0.7}
    ax.scatter(x, y, size, zorder=3, rasterized=len(x) > MOST_LINES, **style)  # type: ignore[arg-type]
    x, y = warehouses.T
    ax.scatter(x, y, marker, scene.colours, marker="s", edgecolors=INK, linewidths=1.1, zorder=4)


def _draw_land(ax: Axes, plane: Plane) -> None:
    """It reaches past the view, which may yet grow a little, and is added so as to leave the limits alone."""
    low, high = ax.viewLim.get_points()
    size = high - low
    rings = land(plane, low - 0.2 * size, high + 0.2 * size, detail=size.max() / 1500)
    if rings is None:
        return
    ax.add_artist(Rectangle((0, 0), 1, 1, transform=ax.transAxes, color=SEA, linewidth=0, zorder=0, in_layout=False))
    if rings:
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        ax.add_artist(PathPatch(outline, fc=LAND, ec=BORDER, lw=0.5, joinstyle="round", zorder=0.5, in_layout=False))


def _draw_customers(ax: Axes, scene: Scene, inches: float) -> None:
    """A crowd is drawn as pixels, with lines to its largest customers only, to keep the image small."""
    links, places, colours = scene.links, scene.customers, np.array(scene.colours)
    demand = np.bincount(links.customer, links.demand)
    crowded = len(links.customer) > MOST_LINES
    typical = min(2.2 * inches, 500 * inches**2 / (len(places) + 1))
    sizes = typical * (0.3 + 0.7 * np.minimum(demand / demand.mean(), 25)) if demand.any() else demand + typical
    drawn = scene.largest_links()
    segments, row = scene.frame.plane.segments(scene.warehouses[links.warehouse[drawn]], places[links.customer[drawn]])
    line_colours, is_part = colours[links.warehouse[drawn[row]]], links.share[drawn[row]] < 1
    dot_colours = colours[links.warehouse[links.main()]]
    for colour in dict.fromkeys(scene.colours):
        whole, parts = (_as_one_line(segments[(line_colours == colour) & kind]) for kind in (~is_part, is_part))
        ax.plot(*whole, color=colour, linewidth=0.35 if crowded else 0.55, alpha=0.4, zorder=1, rasterized=crowded)
        if parts.size:
            ax.plot(*parts, ":", color=colour, linewidth=1.3, zorder=1, rasterized=crowded)
        own = dot_colours == colour
        x, y = places[own].T
        ax.scatter(x, y, sizes[own], color=colour, alpha=0.65, linewidths=0, zorder=2, rasterized=crowded)


def _as_one_line(segments: Floats) -> Floats:
    """Rows x and y, with a gap after each segment."""
    return np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], axis=1).reshape(-1, 2).T


def _add_legend(ax: Axes, scene: Scene, *, small: bool) -> None:
    keys = {"Warehouse": Line2D([], [], ls="", marker="s", ms=8, mfc=PALETTE[0], mec=INK)}
    if scene.closed:
        keys["Closed site"] = Line2D([], [], ls="", marker="s", ms=5, mfc="none", mec=GREY)
    keys["Customer" if small else "Customer, by demand"] = Line2D([], [], ls="", marker="o", mew=0, c=PALETTE[0])
    if (scene.links.share < 1).any():
        keys["Part of its demand"] = Line2D([], [], ls=":", c=PALETTE[0])
    if scene.suppliers:
        keys["Supplier"] = Line2D([], [], ls="", marker="^", ms=8, mew=0, c=INK)
    spacing = {"handletextpad": 0.2, "columnspacing": 1.0, "borderaxespad": 0.0, "ncols": 3 if small else 5}
    ax.legend(keys.values(), keys, loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False, fontsize=9, **spacing)


def _add_labels(ax: Axes, scene: Scene, marker: float, font_size: float) -> None:
    """Label the busiest warehouses first, each at the first free spot around it; one with no room gets none."""
    figure = ax.get_figure()
    assert figure is not None
    figure.figure.draw_without_rendering()  # settles the layout, on which the room depends
    point = figure.dpi / 72
    radius = math.sqrt(marker) / 2 + 1
    warehouses = scene.result.warehouses
    names, places = [*scene.result.open_sites, *scene.suppliers], [*scene.warehouses, *scene.suppliers.values()]
    centres = ax.transData.transform(np.array(places))
    taken = [Bbox([centre - radius * point, centre + radius * point]) for centre in centres]
    busiest = sorted(range(len(warehouses)), key=lambda index: -warehouses[index].demand)
    for index in [*busiest, *range(len(warehouses), len(places))][:_MOST_LABELS]:
        label = ax.annotate(
            for_plot(names[index], 26),
            tuple(places[index]),
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            color=INK,
            fontsize=font_size,
            fontweight="bold" if index < len(warehouses) else "normal",
            bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.8},
            zorder=5,
            in_layout=False,
        )
        box = label.get_window_extent().padded(point)
        for spot in _LABEL_SPOTS:
            offset = np.array(spot) * (np.divide(box.size, 2) + (radius + 0.5) * point)
            moved = box.translated(*offset)
            if all(ax.bbox.contains(*corner) for corner in moved.get_points()) and not moved.count_overlaps(taken):
                label.set_position(tuple(offset / point))
                taken.append(moved)
                break
        else:
            label.remove()
