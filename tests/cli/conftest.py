import json
import textwrap

import pytest
from typer.testing import CliRunner

from bwlp_core._cli.app import app

SITES = {"Salem, OR": 10, "Salem": 20, "New York": 30, "OR": 40}
COSTS = [[1, 50, 50, 50], [50, 1, 50, 50], [50, 50, 1, 5], [50, 50, 9, 1]]
PLUGIN = """
from bwlp_core import Algorithm, Problem

class Plain(Problem):  # spares each process the loading of compiled code
    def allocate(self, scenario, sites):
        return sites[scenario.instance.costs[sites].argmin(axis=0)]

class Mine(Algorithm):
    "My own."
    steps: int = 3

    def search(self, run):
        run.price(run.random_choice())
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_instance(tmp_path, monkeypatch):
    """In towns.json, the optima for p = 2 and 3 are 97 and 68."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    sites = [{"id": name, "fixed_cost": cost} for name, cost in SITES.items()]
    customers = [{"id": name, "demand": 1} for name in "abcd"]
    document = {"format": "bwlp-instance", "version": 1, "p": 2, "sites": sites, "customers": customers}
    (tmp_path / "towns.json").write_text(json.dumps(document | {"costs": COSTS}))


@pytest.fixture
def bwlp():
    def invoke(*arguments, status=0):
        outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return invoke


@pytest.fixture
def plugin(tmp_path):
    """Write an algorithm "mine" that prices one choice and then does `body`; return the command that runs it."""

    def write(body, top=""):
        (tmp_path / "mine.py").write_text(f"{top}\n{PLUGIN}{textwrap.indent(body, ' ' * 8)}")
        return "--plugin", "mine.py", "run", "towns.json", "-a", "mine", "--problem", "plain", "--no-bound"

    return write
