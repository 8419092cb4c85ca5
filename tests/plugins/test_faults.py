"""A bad plugin is named, takes nothing else down, and spoils no result."""

import json
import re
import sys
import textwrap
from pathlib import Path

import pytest
from typer.testing import CliRunner

from bwlp_core import Algorithm, InputError, PluginError, discover, evaluate, save, solve
from bwlp_core._cli.app import app
from bwlp_core.testing import sample_instance

INSTANCE = sample_instance()
IMPORTS = "import sys\nimport numpy as np\nfrom bwlp_core import *\n"
GOOD = "class Mine(Algorithm):\n    def search(self, run):\n        run.price([0, 1, 2])\n"
STEPS = """
late = []
class Steps(Algorithm):
    def search(self, run):
        run.price([0, 1, 2])
        late.append(True)
        run.price_many([[3, 4, 5], [6, 7, 8]])
"""
RUN = ("run", "instance.json", "--json", "--seed", "1")


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_instance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(INSTANCE, "instance.json")


def write(source, name="bad.py"):
    Path(name).write_text(IMPORTS + textwrap.dedent(source))
    return name


def bwlp(*arguments):
    """The exit status, the JSON on stdout, and stderr as one line."""
    outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert "Traceback" not in outcome.stderr
    return outcome.exit_code, json.loads(outcome.stdout or "null"), " ".join(outcome.stderr.split())


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import not_installed", r"failed on import with ModuleNotFoundError.*bad.py, line 4"),
        ("def broken(:", "failed on import with SyntaxError"),
        ("sys.exit(3)", "failed on import with SystemExit"),
        ("class Odd(Algorithm):\n    steps = 3", "failed on import.*non-annotated attribute"),
        ("@hookimpl\ndef bwlp_algoritms(): ...", 'unknown hook "bwlp_algoritms". Did you mean "bwlp_algorithms"'),
        ("@hookimpl\ndef register(): ...", 'unknown hook "register"'),
        ("def bwlp_algorithms(): ...", "lacks @hookimpl"),
        ("@hookimpl\ndef bwlp_algorithms(registry): ...", "bad hook"),
        ("@hookimpl\ndef bwlp_algorithms(): 1 / 0", "failed in bwlp_algorithms with ZeroDivisionError"),
        ("@hookimpl\ndef bwlp_algorithms(): return [int]", "not a subclass of Algorithm"),
        (GOOD.replace("Mine", "Exhaustive"), '"exhaustive", but that name is already used by bwlp'),
        (GOOD.replace("Mine", "Odd").replace("search", "serach") + GOOD.replace("Mine", "Fine"), "without search"),
        (GOOD.replace("Mine", "Odd") + '    name: str = "other"', "name is not set as in"),
        ("answer = 42", "defines no plugin class"),
    ],
)
@pytest.mark.filterwarnings("ignore:Field name")
def test_one_that_cannot_load_is_reported_and_the_rest_work(source, reason, caplog):
    files = write(source), write(GOOD, "good.py")
    registry = discover(*files)
    assert re.search(f"(?s)Plugin bad.py .*{reason}", caplog.text)
    assert registry.get(Algorithm, "exhaustive").__module__.startswith("bwlp_plugins")
    with pytest.raises(InputError, match=r"(?s)no algorithm.*bad\.py"):
        registry.get(Algorithm, "wanted")

    options = ("--plugin", files[0], "--plugin", files[1])
    status, result, messages = bwlp(*options, *RUN, "-a", "mine", "--no-bound")
    assert (status, result["open_sites"]) == (0, ["1", "2", "3"])
    assert re.search(f"bad.py .*{reason}", messages)
    status, listing, _ = bwlp(*options, "plugins", "--json")
    assert status == 0 and [failure["origin"] for failure in listing["broken"]] == ["bad.py"]


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ("odd = no_such_module", "ModuleNotFoundError"),
        ("odd = json:no_such_name", "AttributeError"),
        ("odd = json", "no plugin class"),
        ("odd = ???", "failed on import"),
        ("a line without an equals sign", "entry_points.txt"),
    ],
)
def test_a_broken_entry_point_is_reported_and_the_rest_work(entry, reason, tmp_path, monkeypatch):
    for package, line in (("odd", entry), ("sound", "mine = sound_plugin:Mine")):
        (folder := tmp_path / f"{package}-1.0.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (folder / "entry_points.txt").write_text(f"[bwlp]\n{line}\n")
    write(GOOD, "sound_plugin.py")
    monkeypatch.syspath_prepend(tmp_path)
    status, listing, messages = bwlp("plugins", "--json")
    sys.modules.pop("sound_plugin", None)
    assert status == 0 and {"mine", "exhaustive"} <= {plugin["name"] for plugin in listing["algorithms"]}
    assert [failure["origin"][:7] for failure in listing["broken"]] == ["odd 1.0"]
    assert re.search(f"odd 1.0 .*{reason}", messages)


def assert_named_and_kept(source, role, message):
    """Run the plugin `Bad` from Python and from the command line; it fails after a first network."""
    file, chosen = write(STEPS + textwrap.dedent(source)), {"algorithm": "steps", role: "bad"}
    with pytest.raises(PluginError, match=f'"bad" .*{message}') as caught:
        solve(INSTANCE, **chosen, registry=discover(file))
    options = [word for key, name in chosen.items() for word in (f"--{key.replace('_', '-')}", name)]
    status, printed, messages = bwlp("--plugin", file, *RUN, *options)
    assert status not in (0, 3) and re.search(f'"bad" .*{message}', messages)
    for result in (caught.value.result.model_dump(), printed):
        assert (result["status"], result["stop_reason"], result["lower_bound"]) == ("feasible", "plugin_error", None)
        assert result["cost"] == pytest.approx(evaluate(INSTANCE, result["open_sites"], bound=False).cost)
        assert result["cost"] <= evaluate(INSTANCE, ["1", "2", "3"], bound=False).cost * (1 + 1e-12)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run.price([4, 4, 5])", "repeated site 4"),
        ("run.price([0, 1, 9])", "unknown site 9"),
        ("run.price_many([[0, 1, -1]])", "unknown site -1"),
        ("run.price([0, 1, np.nan])", "not whole numbers"),
        ("run.price([0, 1])", r"shape \(2,\)"),
        ("run.price_many([[0, 1, 2], [0]])", "different sizes"),
        ("run.swap_prices([0, 1, 2], [20])", "unknown site 20"),
        ("run.submit([3, 4, 5], cost=1.0)", "claimed a cost of 1 "),
        ("run.submit([3, 4, 5], cost=np.nan)", "claimed a cost of nan"),
        ("run.submit([3, 4, 5], assignment=[3] * 24)", "chose an allocation"),
        ("run.prove(2 * run.best_cost)", "claimed a lower bound"),
        ("run.prove(run.best_cost); run.swap_prices([0, 1, 2])", "claimed a lower bound"),
        ("return [3, 4, 5]", "returned a value"),
        ("raise RuntimeError('out of ideas')", "RuntimeError: out of ideas"),
        ("sys.exit(0)", "SystemExit"),
    ],
)
def test_an_algorithm_that_goes_wrong(line, message):
    assert_named_and_kept(GOOD.replace("Mine", "Bad") + f"        {line}", "algorithm", message)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("Policies(q * np.nan, b, cost)", "NaN as the order_quantity"),
        ("Policies(q, b, cost * np.nan)", "NaN as the cost"),
        ("Policies(q, b, cost, -q)", "as the charge"),
        ("Policies(q[:, None], b, cost)", "order_quantity of shape"),
        ("None", "TypeError"),
        ("1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_follower_that_goes_wrong(answer, message):
    source = f"""
        sound = discover().get(LowerLevelSolver, "lagrange")()
        class Bad(LowerLevelSolver):
            def solve(self, instance, sites, loads):
                q, b, cost, _ = sound.solve(instance, sites, loads)
                return {answer} if late else Policies(q, b, cost)
    """
    assert_named_and_kept(source, "lower_level", message)


@pytest.mark.parametrize(
    ("allocation", "prices", "message"),
    [
        ("nearest * 0", "prices", "not open"),
        ("nearest[1:]", "prices", "allocation of shape"),
        ("{}['key']", "prices", "KeyError"),
        ("nearest", "prices * np.nan", "NaN as a price"),
        ("nearest", "prices[:1]", "prices of shape"),
        ("nearest", "prices / 100", "claimed a cost"),
    ],
)
def test_a_problem_that_goes_wrong(allocation, prices, message):
    source = f"""
        class Prices(Pricer):
            def price(self, site_sets):
                prices = super().price(site_sets)
                return {prices} if late else prices
        class Bad(Problem):
            def allocate(self, scenario, sites):
                nearest = sites[scenario.instance.costs[sites].argmin(axis=0)]
                return {allocation} if late else nearest
            def pricer(self, scenario):
                return Prices(self, scenario)
    """
    assert_named_and_kept(source, "problem", message)


@pytest.mark.parametrize(
    "body",
    [
        "def lower_bound(self, *_): return 1e30",
        "def lower_bound(self, *_): return np.nan",
        "def lower_bound(self, *_): 1 / 0",
        "def lower_bound(self, *_): ...\n    def prepare(self): import not_installed",
        "def lower_bound(self, *_): ...\n    required: int",
    ],
)
def test_a_bound_that_nobody_chose_costs_only_a_warning(body):
    status, result, messages = bwlp("--plugin", write(f"{GOOD}class Bad(Bound):\n    {body}"), *RUN, "-a", "mine")
    assert (status, result["status"]) == (0, "feasible")
    assert 'bound "bad"' in messages


def test_a_follower_with_a_false_floor_proves_nothing():
    source = """
        class Bad(LowerLevelSolver):
            def solve(self, instance, sites, loads):
                return Policies(*[np.sqrt(loads[:, 0])] * 3)
            def charge_floor(self, instance):
                return ChargeFloor(*(np.full((instance.n_sites, 1), value) for value in (0, np.inf, 1e14, 0, 0)))
    """
    _, result, messages = bwlp(
        "--plugin", write(GOOD + textwrap.dedent(source)), *RUN, "-a", "mine", "--lower-level", "bad"
    )
    assert result["status"] == "feasible"
    assert re.search('solver "bad" .*floor', messages)


def test_printing_and_odd_parameters_spoil_no_json():
    odd = "    limit: float = np.inf\n    rule: object = max\n"
    file = write(f"print('loading')\n{GOOD}        print('searching')\n{odd}")
    status, result, messages = bwlp("--plugin", file, "--plugin", str(Path(file).resolve()), *RUN, "-a", "mine")
    assert (status, result["parameters"]["limit"]) == (0, "Infinity")
    assert messages.count("loading") == 1 and "searching" in messages


def test_an_algorithm_that_prices_nothing_is_named():
    class Idle(Algorithm):
        def search(self, run):
            pass

    with pytest.raises(PluginError, match='"idle" ended without pricing'):
        solve(INSTANCE, Idle())
