import html
import json
import os
import re
import shutil
import subprocess

import pytest
from output import networks

from bwlp_core import Instance, Result
from bwlp_core._engine.sweep import sweep
from bwlp_core._output.report import report_page

REQUIRED = [name for name, field in Result.model_fields.items() if field.is_required()]
INSPECT = """<script>onload = () => {
    const seen = [...document.querySelectorAll("iframe")].map(({contentDocument: page, contentWindow: frame}) => ({
        headline: page.querySelector("h1").innerText,
        text: page.body.innerText,
        sections: [...page.querySelectorAll("section")].map(section => section.id),
        images: [...page.images].map(image => image.naturalWidth),
        charts: page.querySelectorAll(".stock polyline").length,
        scripts: page.scripts.length,
        fetched: frame.performance.getEntriesByType("resource").length,
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    }));
    document.body.textContent = JSON.stringify(seen);
}</script>"""


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


def in_chromium(folder, frames):
    """What the browser finds in each (page, width)."""
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not installed")
    body = "".join(f'<iframe width="{width}" srcdoc="{html.escape(page)}"></iframe>' for page, width in frames)
    (folder / "frames.html").write_text(f'<!doctype html><meta charset="utf-8">{INSPECT}{body}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *flags, (folder / "frames.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))


def test_the_page_works_in_a_browser_at_desktop_and_phone_widths(tmp_path):
    results = [networks.hostile(), networks.first(networks.scattered(60, 400, names=["W" * 150]), 50)]
    pages = [report_page(result) for result in results]
    seen = in_chromium(tmp_path, [(page, width) for page in pages for width in (1200, 360)])
    for result, desktop, phone in zip(results, seen[::2], seen[1::2], strict=True):
        for view in (desktop, phone):
            assert f"{result.cost:,.2f}" in view["headline"]
            assert result.verdict in view["headline"]
            assert view["sections"] == ["map", "costs", "warehouses", "stock", "replacements", "search"]
            assert len(view["images"]) == 3
            assert all(view["images"])
            assert view["charts"] == sum(warehouse.order_quantity > 0 for warehouse in result.warehouses)
            assert (view["scripts"], view["fetched"], view["overflow"]) == (0, 0, 0)
        assert max(phone["images"]) < 400 < min(desktop["images"])
    assert all(name.replace("\x1b", r"\x1b") in seen[0]["text"] for name in networks.HOSTILE)


def test_a_result_with_only_the_required_fields_has_a_page():
    bare = networks.first(networks.demo()).model_dump(include=REQUIRED) | {"trace": [], "assignments": []}
    page = report_page(Result.model_validate(bare))
    assert sections(page) == ["costs", "warehouses", "stock", "replacements", "search"]
    assert "Orders 250 every 0.25 periods" in page
    assert not re.search(r"https?:|<script", page)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_one_point_that_costs_nothing_has_a_page():
    instance = Instance(sites={"x": [0], "y": [0]}, customers={"x": [0], "y": [0], "demand": 0})
    page = report_page(networks.first(instance, 1))
    assert sections(page) == ["map", "costs", "warehouses", "replacements", "search"]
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
