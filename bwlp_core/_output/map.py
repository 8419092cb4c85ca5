"""The map of a network: colours that tell neighbours apart, and labels that do not collide."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from bwlp_core._api.arrays import Floats
from bwlp_core._api.result import Geography, Result
from bwlp_core._output.safe import for_plot

PALETTE = ("#1f6fb2", "#e07b1a", "#2a9460", "#c73e4e", "#7d5bb5", "#12a0b0", "#b8960c", "#d45fa8", "#8a5a3c")
INK, GREY = "#1c2733", "#8793a0"
MOST_LINES = 2000
_MOST_LABELS = 120
_LABEL_SPOTS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


def warehouse_colours(result: Result) -> list[str]:
    """Each warehouse takes the colour whose nearest earlier use is farthest away."""
    if result.geography is None:
        return [PALETTE[0]] * len(result.warehouses)
    places = _places(result.geography)[0][_open_rows(result, result.geography)]
    nearest_use = np.full((len(places), len(PALETTE)), np.inf)
    colours = []
    for index, place in enumerate(places):
        colour = int(nearest_use[index].argmax())
        nearest_use[:, colour] = np.minimum(nearest_use[:, colour], np.hypot(*(places - place).T))
        colours.append(PALETTE[colour])
    return colours


def height_per_width(geography: Geography) -> float:
    width, height = np.ptp(np.concatenate(_places(geography)), axis=0)
    return float(height / width) if width else 1.0


def draw_map(result: Result, geography: Geography, ax: Axes) -> None:
    sites, customers = _places(geography)
    open_rows = _open_rows(result, geography)
    warehouses, colours = sites[open_rows], np.array(warehouse_colours(result))
    closed = np.delete(sites, open_rows, axis=0)
    inches = ax.bbox.width / ax.figure.dpi
    marker = float(np.clip(30 * inches / math.sqrt(len(warehouses) + 5), 22, 90))
    ax.update_datalim(np.concatenate([sites, customers]))
    ax.margins(0.05)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    _add_legend(ax, any_closed=bool(len(closed)), small=inches < 4)
    _add_labels(ax, result, warehouses, marker, font_size=8.5 if inches > 4 and len(warehouses) <= 25 else 7)
    _draw_customers(ax, result, geography, customers, warehouses, colours, inches)
    size = min(marker / 3, 600 * inches / (len(closed) + 1) + 1)
    ax.scatter(
        closed[:, 0], closed[:, 1], size, marker="s", facecolors="none", edgecolors=GREY, linewidths=0.7, zorder=3
    )
    x, y = warehouses.T
    ax.scatter(x, y, marker, colours, marker="s", edgecolors=INK, linewidths=1.1, zorder=4)


def _places(geography: Geography) -> tuple[Floats, Floats]:
    """Sites and customers on a plane. Degrees of longitude shrink with latitude, and may cross the date line."""
    points = np.array([site[1:] for site in geography.sites] + [customer[:2] for customer in geography.customers])
    if geography.axes[0] == "lon":
        east, signed = points[:, 0] % 360, (points[:, 0] + 180) % 360 - 180
        points[:, 0] = east if np.ptp(east) < np.ptp(signed) / 1.5 else signed
        points[:, 0] *= max(0.2, math.cos(math.radians((points[:, 1].min() + points[:, 1].max()) / 2)))
    return points[: len(geography.sites)], points[len(geography.sites) :]


def _open_rows(result: Result, geography: Geography) -> list[int]:
    row_of = {site[0]: row for row, site in enumerate(geography.sites)}
    return [row_of[warehouse.site] for warehouse in result.warehouses]


def _draw_customers(
    ax: Axes, result: Result, geography: Geography, places: Floats, warehouses: Floats, colours: Floats, inches: float
) -> None:
    """A crowd is drawn as pixels, with lines to its largest customers only, to keep the image small."""
    index_of = {warehouse.site: index for index, warehouse in enumerate(result.warehouses)}
    server = np.array([index_of[pair.site] for pair in result.assignments], dtype=np.int64)
    demand = np.array([customer[2] for customer in geography.customers])
    crowded = len(places) > MOST_LINES
    typical = min(2.2 * inches, 500 * inches**2 / (len(places) + 1))
    sizes = typical * (0.3 + 0.7 * np.minimum(demand / demand.mean(), 25)) if demand.any() else demand + typical
    has_line = np.zeros(len(places), dtype=bool)
    has_line[np.lexsort((np.arange(len(places)) * 0.618 % 1, -demand))[:MOST_LINES]] = True  # ties spread evenly
    for colour in dict.fromkeys(colours):
        own = colours[server] == colour
        ends = places[own & has_line]
        path = np.stack([warehouses[server[own & has_line]], ends, np.full_like(ends, np.nan)], axis=1).reshape(-1, 2)
        ax.plot(*path.T, color=colour, linewidth=0.35 if crowded else 0.55, alpha=0.4, zorder=1, rasterized=crowded)
        x, y = places[own].T
        ax.scatter(x, y, sizes[own], color=colour, alpha=0.65, linewidths=0, zorder=2, rasterized=crowded)


def _add_legend(ax: Axes, *, any_closed: bool, small: bool) -> None:
    keys = {
        "Warehouse": Line2D([], [], ls="", marker="s", ms=8, mfc=PALETTE[0], mec=INK),
        "Closed site": Line2D([], [], ls="", marker="s", ms=5, mfc="none", mec=GREY),
        "Customer" if small else "Customer, by demand": Line2D(
            [], [], ls="", marker="o", mew=0, c=PALETTE[0], alpha=0.65
        ),
    }
    if not any_closed:
        del keys["Closed site"]
    spacing = {"handletextpad": 0.2, "columnspacing": 1.0, "borderaxespad": 0.0}
    ax.legend(
        keys.values(), keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=9, **spacing
    )


def _add_labels(ax: Axes, result: Result, places: Floats, marker: float, font_size: float) -> None:
    """Label the busiest warehouses first, each at the first free spot around it; one with no room gets none."""
    figure = ax.get_figure()
    assert figure is not None
    figure.figure.draw_without_rendering()  # settles the layout, on which the room depends
    point = figure.dpi / 72
    radius = math.sqrt(marker) / 2 + 1
    centres = ax.transData.transform(places)
    taken = [Bbox([centre - radius * point, centre + radius * point]) for centre in centres]
    busiest = sorted(range(len(places)), key=lambda index: -result.warehouses[index].demand)
    for index in busiest[:_MOST_LABELS]:
        label = ax.annotate(
            for_plot(result.warehouses[index].site, 26),
            places[index],
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            color=INK,
            fontsize=font_size,
            fontweight="bold",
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
