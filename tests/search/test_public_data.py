"""Published optima, on a sample that is quick. examples/benchmarks runs them all."""

import csv

import pytest

from bwlp_core import load, solve


@pytest.mark.parametrize("name", ["small4", "small15", "medium8", "large2"])
@pytest.mark.parametrize("algorithm", ["exact", "ils", "bso"])
def test_the_suite(data, name, algorithm):
    rows = csv.DictReader((data / "suite/suite.csv").read_text().splitlines())
    row = next(row for row in rows if row["name"] == name)
    instance = load(data / "suite" / row["instance"], sites=data / "suite" / row["sites"])
    result = solve(instance, algorithm, p=int(row["p"]), seed=1)
    assert result.cost == pytest.approx(float(row["best_known"]), abs=1e-3)
    assert result.open_sites == row["best_sites"].split()
    assert result.status == "optimal" if algorithm == "exact" else result.gap < 0.02


@pytest.mark.parametrize(
    ("file", "p", "optimum"),
    [
        ("orlib/cap71.txt", 11, 932615.750),
        ("orlib/capc.txt", 9, 11505594.329),
        ("pmed/pmed6.txt", None, 7824),
        ("pmed/pmed15.txt", None, 1729),
    ],
)
def test_or_library(data, file, p, optimum):
    result = solve(load(data / file), p=p)
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, abs=1e-3))
