import itertools
import json
import tomllib
from pathlib import Path

import pytest

from bwlp_core import Algorithm, discover
from bwlp_core._studies.analysis import document
from bwlp_core._studies.analysis.runs import Runs
from bwlp_core._studies.analysis.tuning import Tuning
from bwlp_core._studies.analysis.tuning_report import tuning_document
from bwlp_core._studies.choices import Choice
from bwlp_core._studies.models import Setting
from bwlp_core._studies.tuning.config import config_text
from bwlp_core._studies.tuning.design import read_design
from bwlp_core._studies.tuning.factors import Factors

HEAD = 'algorithm = "guess"\nsuite = "../suite"\nproblem = "plain"\nlower_level = "root"\n'


def design(text):
    Path("designs").mkdir(exist_ok=True)
    Path("designs/design.toml").write_text(text)
    return "tune", "designs/design.toml", "-o", "study"


def test_tuning_finds_the_factor_that_matters_and_writes_a_config(lab):
    factors = '[settings]\nscale = 2.0\n[factors]\ntries = [1, 60]\ncolour = ["red", "$b$"]\n'
    command = design(f"{HEAD}instances = 2\nruns = 4\n{factors}")
    result = json.loads(lab.cli(*command, "--json").stdout)
    assert (len(lab.runs()), result["best"]) == (32, {"tries": 60, "colour": "red"})
    p = {row["source"]: row["p"] for row in result["anova"]}
    assert p["tries"] < 0.5 and p["colour"] == p["tries × colour"] == 1
    assert Path("study/tuning.html").read_text().count("<img") == 2 + 1 + 2

    options = "-a", "guess", "--problem", "plain", "--lower-level", "root", "--config", "study/best.toml"
    used = json.loads(lab.cli("run", "suite/a.json", *options, "--no-bound", "--json").stdout)["parameters"]
    assert (used["tries"], used["scale"]) == (60, 2)

    for seed, name in enumerate("defg", 3):
        lab.write_instance(name, seed)
    again = lab.cli(*command, "--instances", 7)
    assert "80 new, 32 from before" in again.stderr
    assert "The gap depends on these, the strongest first: tries." in again.stdout
    assert "guess(colour=red, tries=60)" in lab.cli("compare", "study").stdout


@pytest.mark.parametrize(
    ("costs", "best", "sentence"),
    [
        ([5, 5, 5, 5], 2, "Every run has the same gap"),
        ([5, None, 6, None], 1, "too few runs"),
        ([5, None, 6, 7], 2, "gave no network"),
        ([5, 5, None, None], 1, "gave no network"),
    ],
)
def test_ties_and_failures(record, costs, best, sentence):
    places = itertools.product((1, 2), (1, 2))
    runs = [record("a", f"n{n}", c, seed=s, evaluations=9 - n) for (n, s), c in zip(places, costs, strict=True)]
    tuning = Tuning("x", {"n": [1, 2]}, {"n1": {"n": 1}, "n2": {"n": 2}}, Runs(runs, {}))
    assert tuning.as_dict()["best"] == {"n": best}
    assert sentence in document.markdown(tuning_document(tuning))


def test_any_settings_survive_the_config_file():
    values = {"text": 'a"\\\nñ', "flag": True, "tiny": 1e-9, "list": [1, "x"], "table": {"a b": 2}}
    text = config_text("my.algorithm", values | {"nothing": None}, [Setting("problem", "x", 1)])
    assert tomllib.loads(text) == {"problem.x": 1, "my.algorithm": values}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", 'the key "factors" is missing'),
        ("run = 3\n[factors]\ntries = [1, 2]", 'Did you mean "runs"?'),
        ("[factors]\ntrys = [1, 2]", 'Did you mean "tries"?'),
        ("[factors]\ntries = 2", "factors.tries is 2: input should be a valid list"),
        ("[factors]\ntries = [2]", "two levels or more"),
        ('[factors]\ntries = [2, "2"]', "the same value"),
        ("[factors]\ntries = [1, 2.5]", "parameter tries is 2.5"),
        ("[factors]\ntries = [1, 2]\n[settings]\ntries = 3", "under both"),
        ("runs = 1000000\n[factors]\ntries = [1, 2]", "this asks for 6,000,000 runs"),
        ("instances = 4\n[factors]\ntries = [1, 2]", "the suite has only 3"),
    ],
)
def test_a_bad_design_is_explained(lab, text, message):
    assert message in lab.cli(*design(HEAD + text), status=2).stderr
    assert not Path("study").exists()


@pytest.mark.parametrize(("name", "count"), [("thesis-bso", 324), ("thesis-ga", 108), ("small", 12)])
def test_the_example_designs_are_valid(name, count):
    path = Path(__file__).parents[2] / "examples" / "designs" / f"{name}.toml"
    design = read_design(path)
    assert len(Factors(design, Choice(Algorithm, design.algorithm), discover()).every()) == count
