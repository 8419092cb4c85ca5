import csv
import html
import io
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from scipy import stats
from typer.testing import CliRunner

from bwlp_core._cli.app import app
from bwlp_core._studies.analysis import curves, significance
from bwlp_core._studies.analysis.runs import Runs
from bwlp_core._studies.catalogue import Listing, update_catalogue


@pytest.fixture
def compare(lab):
    def of(records, *options, listings=None):
        Path("study").mkdir(exist_ok=True)
        Path("study/runs.jsonl").write_text("".join(f"{record.model_dump_json()}\n" for record in records))
        if listings:
            update_catalogue(Path("study"), listings)
        output = lab.cli("compare", "study", *(options or ["--json"])).stdout
        return output if options else json.loads(output)

    return of


def scores(**columns):
    return {label: dict(enumerate(values)) for label, values in columns.items()}


def test_costs_gaps_and_hits_by_hand(compare, record):
    runs = [record("a", "x", cost, seed, seed) for seed, cost in enumerate([100.00001, 110, 120, None], 1)]
    runs += [record("b", "x", 50), record("c", "x", 80)]
    known = {"c": Listing(group="g", best_known=90), "a": Listing(best_known=100), "b": Listing(best_known=40)}
    result = compare(runs, listings=known)
    c, a, b = result["results"]
    assert [a[key] for key in ("best", "mean", "worst", "mean_gap_percent")] == pytest.approx([100, 110, 120, 10], 1e-5)
    assert (a["best_gap_percent"], a["hit_rate"], a["failed"], a["mean_seconds"]) == (0, 0.25, 1, 2)
    assert (b["reference"], b["mean_gap_percent"], b["hits"], c["reference"]) == (40, 25, 0, 80)
    assert [(row["group"], row["hit_rate"]) for row in result["groups"]] == [("g", 1), ("ungrouped", 0.125)]
    assert result["overall"][0]["cost_deviation"] == pytest.approx(30)
    assert ["gave no network" in result["notes"][0], "below the suite's best" in result["notes"][-1]] == [True, True]


def test_students_sleep_data():
    """R gives t = -4.0621 and p = 0.002833. All 9 untied differences have one sign, so Wilcoxon's p is 2/2⁹."""
    first, second = (
        [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2],
        [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
    )
    (pair,) = significance.pairs("time", scores(a=first, b=second))
    assert (pair.t, pair.t_p, pair.cohen_d) == pytest.approx((-4.0621, 0.002833, -1.58 / 1.23), rel=1e-3)
    assert (pair.wilcoxon_p, pair.rank_biserial, pair.wins, pair.ties) == (2 / 2**9, -1, 9, 1)
    (other_way,) = significance.pairs("time", scores(b=second, a=first))
    assert pair.sentence == other_way.sentence
    assert pair.sentence.startswith("a is faster than b, by both tests (faster on 9 of 10 instances, tied on 1;")


def test_friedman_and_holm_by_hand():
    base = np.arange(8.0)
    table = scores(a=base, b=base * 1.1 + 1, c=base * 1.3 + 2)
    test = significance.friedman("cost", table)
    assert (test.chi_square, test.kendall_w, test.p) == pytest.approx((16, 1, math.exp(-8)))
    assert test.mean_ranks == {"a": 1, "b": 2, "c": 3}
    found = sorted(significance.pairs("cost", table), key=lambda pair: pair.t_p)
    assert [pair.wilcoxon_p_holm for pair in found] == pytest.approx([3 * 2 / 2**8] * 3)
    stepped = np.maximum.accumulate([factor * pair.t_p for factor, pair in zip((3, 2, 1), found, strict=True)])
    assert [pair.t_p_holm for pair in found] == pytest.approx(stepped)


@settings(max_examples=40)
@given(st.lists(st.tuples(*[st.sampled_from([0.0, 0.1, 0.3, 50.0])] * 3), max_size=7))
def test_any_ties_give_sentences_and_no_nan(rows):
    table = scores(**{label: [row[column] for row in rows] for column, label in enumerate("abc")})
    found = significance.pairs("cost", table)
    for test in (significance.friedman("cost", table), *found):
        assert test.sentence.endswith((".", ").")) and "nan" not in test.sentence
        json.dumps(test._asdict(), allow_nan=False)
    if found[0].t_p is not None:
        assert found[0].t_p == pytest.approx(stats.ttest_rel(*np.array(rows).T[:2]).pvalue)


def test_wilcoxon_with_tied_ranks_agrees_with_scipy():
    for differences in ([1, 1, -2, 3, 0], [-1, -1, -1], [2, -2], list(range(-5, 15))):
        (pair,) = significance.pairs("cost", scores(a=differences, b=[0] * len(differences)))
        assert (pair.wilcoxon_w, pair.wilcoxon_p) == pytest.approx(tuple(stats.wilcoxon(differences)))


def test_when_everything_ties(compare, record):
    runs = [record(name, label, 7 + 1e-12 * ord(label)) for name in "abcd" for label in "xyz"]
    result = compare(runs)
    assert result["friedman"][0]["sentence"].startswith("All 3 algorithms tie in cost on all 4 instances")
    assert all("tie in" in pair["sentence"] and pair["t_p"] is None for pair in result["pairs"])
    assert "x and y tie in cost" in compare(runs, "--brief")


def test_many_algorithms_are_tested_against_the_best(compare, record):
    result = compare([record(name, f"v{n}", 100 + abs(n - 5) * ord(name)) for name in "abc" for n in range(12)])
    assert [pair["first"] for pair in result["pairs"]] == ["v5"] * 22


def test_every_form_keeps_names_as_text(compare, record):
    names = "=1+1", "<script>a|b", "[bold]\x1b[31m", "$x_1$ & 50%"
    costs = dict(zip(names, [(0, 1), (5, None), (None, None), (3, 4)], strict=True))
    runs = [record(name, label, costs[name][n]) for name in names for n, label in enumerate(("_mine", r"$\bad$"))]
    files = [f"out.{suffix}" for suffix in ("json", "csv", "xlsx", "md", "tex", "pdf")]
    shown = compare(runs, *(part for file in files for part in ("-o", file)), "--report", "page.html")
    assert r"[bold]\x1b[31m" in shown and "\x1b" not in shown
    assert json.loads(Path("out.json").read_text()) == compare(runs)
    rows = list(csv.DictReader(io.StringIO(compare(runs, "--format", "csv"))))
    assert (len(rows), {row["instance"] for row in rows} >= {"'=1+1"}) == (8, True)
    assert r"| \<script>a\|b |" in Path("out.md").read_text()
    assert r"\$x\_1\$ \& 50\% &" in Path("out.tex").read_text()
    page = Path("page.html").read_text()
    assert ("<script>" in page, "&lt;script&gt;" in page, page.count("<img")) == (False, True, 3)
    assert (Path("out.pdf").read_bytes()[:4], Path("out.xlsx").read_bytes()[:2]) == (b"%PDF", b"PK")


@pytest.mark.parametrize("label", ["- x", "+ x", "> x", ">x", "1. x", "23) x", "     x", "# x", "---"])
def test_a_label_never_becomes_a_block_of_markdown(compare, record, label):
    runs = [record(name, own, cost) for name in "ab" for own, cost in ((label, 1), ("other", 2))]
    page = MarkdownIt().render(compare(runs, "--format", "markdown"))
    assert f"<li>{html.escape(label.strip())}: no parameters" in page
    assert not any(tag in page for tag in ("<blockquote", "<ol", "<pre", "<hr", "<li>\n<ul"))


@pytest.mark.parametrize("form", ["html", "latex", "csv", "markdown"])
def test_a_file_on_stdout_is_utf8_whatever_the_code_page(compare, record, form):
    expected = compare([record("Łódź ñ", "x", 1)], "--format", form)
    printed = CliRunner(charset="cp1252").invoke(app, ["compare", "study", "--format", form]).stdout_bytes
    assert "Łódź ñ" in expected and printed.decode().splitlines() == expected.splitlines()


def test_a_budget_that_went_unspent_is_pointed_out(compare, record):
    def run(label, evaluations, reason, **more):
        return record("a", label, 1, max_evaluations=100, evaluations=evaluations, stop_reason=reason, **more)

    fine = [run("full", 95, "evaluation_limit"), run("proof", 2, "completed", status="optimal")]
    assert not compare(fine)["notes"]
    early, stuck = compare([*fine, run("early", 40, "completed"), run("stuck", 1, "evaluation_limit")])["notes"]
    assert 'unspent in 1 run of "early": on average such a run used 40.0% of it, since it ended by its own' in early
    assert '"stuck"' in stuck and "its next step did not fit" in stuck
    assert (
        "time limit went unspent" in compare([record("a", "x", 1, time_limit=9, stop_reason="completed")])["notes"][0]
    )


def test_the_curves_show_the_traces(record):
    runs = Runs([record("a", "x", 100, 2.0), record("a", "x", 150, 4.0, seed=2)], {})
    reach, gaps = Figure().subplots(2)
    curves.time_to_target(runs, ["a"], ["x"], 0, reach)
    curves.convergence(runs, ["a"], ["x"], "seconds", gaps)
    assert reach.lines[0].get_xydata()[1:].tolist() == [[1, 50], [6, 50]]
    assert gaps.lines[0].get_xydata()[[0, -1]].tolist() == [[0.4, 151], [4, 25]]


def test_the_stored_sample_still_reads(lab):
    sample = Path(__file__).parents[1] / "samples" / "study-v1"
    result = json.loads(lab.cli("compare", sample, "--json", "-a", "guess", "-a", "faulty").stdout)
    assert [(row["algorithm"], row["runs"], row["group"]) for row in result["groups"]] == [
        ("guess", 2, "small"),
        ("faulty", 2, "small"),
    ]
    assert [row["failed"] for row in result["results"]] == [0, 0, 0, 1]


def test_bad_usage(lab, compare, record):
    assert "not a study's folder" in lab.cli("compare", "suite", status=2).stderr
    compare([record("a", "mine", 1)])
    assert 'Did you mean "mine"?' in lab.cli("compare", "study", "-a", "min", status=2).stderr
    assert "extension must be" in lab.cli("compare", "study", "-o", "x.doc", status=2).stderr
    assert "part of the study" in lab.cli("compare", "study", "-o", "study/instances.json", status=2).stderr
