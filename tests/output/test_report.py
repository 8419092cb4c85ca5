import re

import pytest
from output import networks

from bwlp_core import Instance, Result
from bwlp_core._engine.sweep import sweep
from bwlp_core._output.report import report_page

REQUIRED = [name for name, field in Result.model_fields.items() if field.is_required()]


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


def test_a_result_with_only_the_required_fields_has_a_page():
    bare = networks.first(networks.demo()).model_dump(include=REQUIRED) | {"trace": [], "assignments": []}
    page = report_page(Result.model_validate(bare))
    assert sections(page) == ["costs", "warehouses", "stock", "replacements", "search"]
    assert "Orders 250 every 0.25 periods" in page
    assert not re.search(r"https?:| src=\"(?!data:)", page)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_one_point_that_costs_nothing_has_a_page():
    instance = Instance(sites={"x": [0], "y": [0]}, customers={"x": [0], "y": [0], "demand": 0})
    page = report_page(networks.first(instance, 1))
    assert sections(page) == ["map", "costs", "warehouses", "service", "replacements", "search"]
    assert "no feasible replacement" in page


@pytest.mark.parametrize(
    ("make", "phrases"),
    [
        (networks.stochastic, ["Reorder point", "Fill rate", "expected stock"]),
        (networks.multi_product, ["By product", "bolts", "At its limit: storage"]),
    ],
)
def test_other_followers_are_explained(make, phrases):
    page = report_page(make())
    assert [phrase for phrase in phrases if phrase not in page] == []


def test_a_file_name_that_is_not_unicode_is_spelt_out():
    class Note(str):
        pass

    result = networks.first(networks.demo()).model_copy(update={"data_notes": [Note("caf\udce9.csv")]})
    assert rb"caf\udce9.csv" in report_page(result).encode()


def test_the_page_stays_small_with_many_customers():
    page = report_page(networks.first(networks.scattered(12, 6_000), 8))
    assert len(page) < 4_000_000
    assert "2,000 largest" in page


def test_a_sweep_with_no_feasible_p_says_why():
    page = report_page(sweep(networks.scattered(), [1], networks.First, keep_open=["site 0", "site 1"]))
    assert sections(page) == ["sweep"]
    assert "p is 1, but 2 sites must stay open" in page


def test_warnings_shares_and_runners_up_are_on_the_page():
    instance = networks.two_depots().replace(warnings=["Is this demand?"])
    page = report_page(networks.first(instance, problem=networks.Spill, alternatives=2, inventory_effect=True))
    assert page.index("Is this demand?") < page.index("<h1>")
    assert {"service", "alternatives", "inventory"} < set(sections(page))
    assert [text for text in ("Utilisation", "75.0%", "would save 2.500 at west") if text not in page] == []
