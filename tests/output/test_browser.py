"""The pages in chromium: what they show, and what they do when they are used."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from output import networks

from bwlp_core._output.comparison import Comparison
from bwlp_core._output.report import comparison_page, report_page

DRIVER = """<script>
const all = (page, selector) => [...page.querySelectorAll(selector)];
const isShown = element => element.checkVisibility();

function look(page, frame) {
    return {
        headline: page.querySelector("h1").innerText,
        text: page.body.innerText,
        sections: all(page, "section").map(section => section.id),
        images: [...page.images].map(image => image.naturalWidth),
        charts: all(page, ".stock polyline").length,
        canvases: all(page, "canvas").filter(isShown).length,
        stills: all(page, ".still img").filter(isShown).length,
        fetched: frame.performance.getEntriesByType("resource").length,
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    };
}

function use(page, frame) {
    frame.requestAnimationFrame = draw => frame.pending = draw;
    const canvas = page.querySelector("canvas"), tooltip = page.querySelector(".tooltip");
    const box = canvas.getBoundingClientRect();
    const settle = () => { frame.pending?.(); frame.pending = null; };
    const fire = (type, [x, y], more = {}) => {
        const Kind = type === "wheel" ? frame.WheelEvent : frame.PointerEvent;
        canvas.dispatchEvent(new Kind(type, {clientX: box.left + x, clientY: box.top + y, ...more}));
        settle();
    };
    const told = spot => { fire("pointermove", spot); return tooltip.hidden ? "" : tooltip.innerText; };
    const tips = new Map();
    for (let x = 0; x < box.width; x += 8) for (let y = 0; y < box.height; y += 8) tips.set(told([x, y]), [x, y]);
    const images = () => all(page, "canvas").map(each => each.toDataURL());
    const repaints = act => { const old = images(); act(); settle(); return images().every((x, i) => x !== old[i]); };
    const [tip, spot] = [...tips].find(([text]) => text.includes("Customers: "));
    const start = images(), middle = [box.width / 2, box.height / 2];
    const done = {tips: [...tips.keys()], clicked: tip.split("\\n")[0]};
    done.picks = repaints(() => fire("click", spot));
    done.picked = page.querySelector("tr.picked td")?.innerText;
    fire("click", spot);
    done.zooms = repaints(() => fire("wheel", middle, {deltaY: -400}));
    done.pans = repaints(() => { fire("pointerdown", middle); fire("pointermove", [9, 9]); });
    fire("pointerup", [9, 9]);
    page.querySelector("button[title='Show all']").click();
    settle();
    done.returns = String(images()) === String(start);
    const heading = all(page, "#warehouses th")[2];
    const column = () => all(page, "#warehouses tbody tr").map(row => row.cells[2].innerText.replaceAll(",", ""));
    done.sorted = [1, 2].map(() => { heading.click(); return column(); });
    return done;
}

onload = () => {
    const seen = all(document, "iframe").map(({id, contentDocument: page, contentWindow: frame}) =>
        [id, {...look(page, frame), ...(id.includes("used") ? use(page, frame) : {})}]);
    document.body.textContent = JSON.stringify(Object.fromEntries(seen));
};
</script>"""


@pytest.fixture(scope="module")
def results():
    return {
        "hostile": networks.hostile(),
        "crowded": networks.first(networks.scattered(60, 400, names=["W" * 150]), 50),
        "few": networks.first(networks.scattered(names=networks.HOSTILE), 3),
    }


@pytest.fixture(scope="module")
def seen(results, tmp_path_factory):
    """What the browser finds in each frame."""
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not installed")
    hostile, crowded = report_page(results["hostile"]), report_page(results["crowded"])
    comparison = comparison_page(Comparison({"today": results["few"], networks.HOSTILE[0]: results["hostile"]}))
    frames = {
        "hostile, used": (hostile, 'width="1200"'),
        "hostile on a phone": (hostile, 'width="360"'),
        "crowded": (crowded, 'width="1200"'),
        "crowded on a phone": (crowded, 'width="360"'),
        "no script": (hostile, 'width="1200" sandbox="allow-same-origin"'),
        "comparison, used": (comparison, 'width="1200"'),
        "comparison on a phone": (comparison, 'width="360"'),
    }
    folder = tmp_path_factory.mktemp("browser")
    body = "".join(
        f'<iframe id="{name}" {attributes} srcdoc="{html.escape(page)}"></iframe>'
        for name, (page, attributes) in frames.items()
    )
    (folder / "frames.html").write_text(f'<!doctype html><meta charset="utf-8">{DRIVER}{body}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *flags, (folder / "frames.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=240, check=True).stdout
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))


def test_the_pages_read_well_and_respond(results, seen):
    """One test, so that parallel workers do not each start a browser."""
    assert all((view["fetched"], view["overflow"]) == (0, 0) and all(view["images"]) for view in seen.values())
    check_report(results["hostile"], seen["hostile, used"], seen["hostile on a phone"])
    check_report(results["crowded"], seen["crowded"], seen["crowded on a phone"])
    check_use(results["hostile"], seen["hostile, used"])
    assert (seen["no script"]["canvases"], seen["no script"]["stills"]) == (0, 1)
    both = seen["comparison, used"]
    assert both["canvases"] == seen["comparison on a phone"]["canvases"] == 2
    assert both["picks"] and both["zooms"] and both["pans"]
    assert both["headline"].startswith(networks.HOSTILE[0])


def check_report(result, desktop, phone):
    for view in (desktop, phone):
        assert f"{result.cost:,.2f}" in view["headline"]
        assert result.verdict in view["headline"]
        assert view["sections"] == ["map", "costs", "warehouses", "service", "stock", "replacements", "search"]
        assert view["charts"] == sum(warehouse.order_quantity > 0 for warehouse in result.warehouses)
        assert (view["canvases"], view["stills"]) == (1, 0)
    assert max(phone["images"]) < 400 < min(desktop["images"])


def check_use(result, view):
    names = [name.replace("\x1b", r"\x1b") for name in networks.HOSTILE]
    assert all(name in view["text"] for name in names)
    titles = {tip.split("\n")[0] for tip in view["tips"]}
    assert {*names, "site 8", "customer 39"} <= titles
    last = result.assignments[39].site.replace("\x1b", r"\x1b")
    assert any(tip.startswith("customer 39\n") and f"From {last}" in tip for tip in view["tips"])
    assert view["picks"] and view["zooms"] and view["pans"] and view["returns"]
    assert view["picked"] == view["clicked"]
    demands = sorted(warehouse.demand for warehouse in result.warehouses)
    assert [list(map(float, column)) for column in view["sorted"]] == [demands[::-1], demands]
