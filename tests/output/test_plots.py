import io
import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from output import networks

from bwlp_core import InputError, Instance, plots, solve
from bwlp_core._engine.sweep import sweep

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def test_stock_falls_from_q_less_b_to_the_backlog_once_in_each_cycle(ax):
    plots.plot_stock(networks.first(networks.demo()), "north", ax)
    expected = [(0, 200), (0.25, -50), (0.25, 200), (0.5, -50), (0.5, 200), (0.75, -50)]
    np.testing.assert_allclose(ax.lines[0].get_xydata(), expected)


def test_uncertain_stock_falls_to_the_safety_stock(ax):
    result = networks.stochastic()
    plots.plot_stock(result, result.open_sites[0], ax)
    assert min(ax.lines[0].get_ydata()) == pytest.approx(result.warehouses[0].safety_stock)


def test_each_product_has_its_own_line(ax):
    result = networks.multi_product()
    plots.plot_stock(result, result.open_sites[0], ax)
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {"bolts", "_nuts"}


def test_the_map_joins_each_customer_to_its_warehouse(ax):
    instance = Instance(sites={"x": [0, 10, 5], "y": [0, 0, 9]}, customers={"x": [1, 9, 8], "y": [2, 3, 4]})
    plots.plot_map(networks.first(instance, 2), ax)
    drawn = {tuple(segment[:4]) for line in ax.lines for segment in line.get_xydata().reshape(-1, 6)}
    assert drawn == {(0, 0, 1, 2), (10, 0, 9, 3), (10, 0, 8, 4)}
    assert ax.collections[-2].get_offsets().tolist() == [[5, 9]]


def test_the_map_does_not_tear_at_the_date_line(ax):
    instance = Instance(sites={"lat": [-17], "lon": [179]}, customers={"lat": [-16], "lon": [-179]})
    plots.plot_map(networks.first(instance, 1), ax)
    assert ax.dataLim.width < 2


def test_labels_on_a_crowded_map_do_not_overlap(ax):
    plots.plot_map(networks.first(networks.scattered(60, 100), 50), ax)
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.texts]
    assert len(boxes) >= 30
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_bars_have_the_results_numbers(ax):
    result = networks.first(networks.scattered(), 3)
    plots.plot_costs(result, ax)
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(result.cost)
    ax.clear()
    plots.plot_replacements(result, ax)
    extra = sorted((swap.cost - result.cost for swap in result.replacements), reverse=True)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(extra)


def test_convergence_ends_at_the_cost_and_the_bound(ax):
    result = solve(networks.scattered(), "exhaustive", p=2)
    plots.plot_convergence(result, ax)
    assert [line.get_ydata()[-1] for line in ax.lines] == [result.cost, result.lower_bound]


def test_the_sweep_curve_marks_the_best_and_the_infeasible(ax):
    found = sweep(networks.scattered(3), range(1, 5), networks.First, bound=False)
    lines = {line.get_label(): line.get_xydata().tolist() for line in plots.plot_sweep(found, ax).lines}
    assert lines[f"Best: p = {found.best_p}"] == [[found.best_p, found.best.cost]]
    assert lines["Infeasible"] == [[4, 0]]


@pytest.mark.parametrize(
    "plot", [plots.plot_map, plots.plot_replacements, lambda result, ax: plots.plot_stock(result, r"$\nope$", ax)]
)
def test_names_are_not_read_as_mathematics(ax, plot):
    plot(networks.hostile(), ax)
    image = io.StringIO()
    ax.figure.savefig(image, format="svg")
    assert r"$\nope$" in image.getvalue()


def test_what_cannot_be_drawn_is_named(ax):
    result = networks.first(networks.demo(), details=False)
    with pytest.raises(InputError, match="no coordinates"):
        plots.plot_map(result, ax)
    with pytest.raises(InputError, match="no replacements"):
        plots.plot_replacements(result, ax)
    with pytest.raises(InputError, match='Did you mean "north"'):
        plots.plot_stock(result, "nort", ax)
