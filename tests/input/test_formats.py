import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bwlp_core import InputError, PluginError, discover, evaluate, load, save

SAMPLE = Path(__file__).parents[1] / "samples" / "instance-v1.json"
ORLIB = "2 3\ncapacity 10.\ncapacity 20.\n5\n1 2\n6 3\n4\n7 5 6\n"
UFLLIB = "FILE: tiny\n2 3 0\n1 10 1 3 5\n2 20 2 4 6\n"
PMED = "3 3 2\n1 2 9\n2 3 0\n2 1 4\n"
TSPLIB = "NAME : tiny\nDIMENSION: 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n3 -3 4\n2 2 2\nEOF\n"
TEXTS = {"orlib": ORLIB, "ufllib": UFLLIB, "pmed": PMED, "tsplib": TSPLIB, "json": SAMPLE.read_text("utf-8")}


def changed(old, new):
    assert old in TEXTS["json"]
    return TEXTS["json"].replace(old, new, 1)


def test_the_sample_of_version_1_is_read_and_written_alike():
    instance = load(SAMPLE)
    assert evaluate(instance, ["north"], bound=False).cost == pytest.approx(1440)
    assert instance.costs[1, 0] == instance.sites["storage_capacity"][1] == math.inf
    save(instance, "again.json")
    assert Path("again.json").read_text("utf-8") == TEXTS["json"]


@pytest.mark.parametrize(("text", "demand"), [(ORLIB, [5, 6, 7]), (UFLLIB, [1, 1, 1])])
def test_orlib_and_ufllib(read, text, demand):
    instance = read(text)
    assert instance.costs.tolist() == [[1, 3, 5], [2, 4, 6]]
    assert instance.sites["fixed_cost"].tolist() == [10, 20]
    assert instance.customers["demand"].tolist() == demand
    assert (instance.name, instance.site_ids) == ("data", ("1", "2"))


def test_pmed_takes_the_last_cost_of_an_edge_and_keeps_free_edges(read):
    assert read(PMED).costs.tolist() == [[0, 4, 4], [4, 0, 0], [4, 0, 0]]
    assert read(PMED).p == 2
    assert read("3 1 1\n1 2 5").costs[0].tolist() == [0, 5, math.inf]


@pytest.mark.parametrize(("rounding", "distance"), [(None, math.sqrt(8)), ("floor", 2), ("nearest", 3)])
def test_tsplib_rounding(read, rounding, distance):
    assert read(TSPLIB, rounding=rounding).costs[0].tolist() == [0, distance, 5]


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_change_nothing(read, name, encoding):
    assert read(TEXTS[name].replace("\n", "\r\n").encode(encoding)).sha256 == read(TEXTS[name], format=name).sha256


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (" \n", "the file is blank"),
        (b"\x00\x01\x02\xff" * 50, "neither text nor"),
        ("id,demand\na,1\n", "If it is a table, give it with --sites"),
        (ORLIB[:-4], "cut short"),
        (ORLIB + "9", "need 15 numbers, but the file has 16"),
        (ORLIB.replace("6 3", "6 nan"), 'data.txt, line 6: "nan" is not a number'),
        (ORLIB.replace("6 3", "6 1_0"), '"1_0" is not a number'),
        (ORLIB.replace("6 3", "6 -3"), 'line 6: "-3" is negative'),
        ("1000000000 50\n1 2", "over the limit"),
        ("40000 40000\n1 2", "over the limit of 500,000,000 pairs"),
        ("1000000000 5 5\n1 2 3", "over the limit"),
        ("5 1000000000000 5\n1 2 3", "cut short"),
        ("0 0\n", "at least one of each"),
        (UFLLIB.replace("2 20", "3 20"), "line 4"),
        (PMED.replace("2 3 0", "2 4 0"), 'line 3: "4" is not a node'),
        (PMED.replace("3 3 2", "3 3 7"), "p is 7"),
        (TSPLIB.replace("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE is GEO"),
        (TSPLIB.replace("3 -3", "1 -3"), 'line 6: "1" is a repeated node'),
        (TSPLIB.replace(": 3", ": 1000000000"), "over the limit"),
        (TEXTS["json"][:-30], "cut short"),
        ("[" * 100_000, "nesting is over the limit"),
        ('{"format": "bwlp-result"}', 'its "format" is "bwlp-result"'),
        (changed('"version": 1', '"version": 2'), "reads version 1"),
        (changed('"p": 1', '"p": 3'), "p is 3"),
        (changed('"p": 1', '"p": true'), "p must be a whole number"),
        (changed('"p": 1', '"p": 1, "p": 2'), 'the key "p" appears twice'),
        (changed('"007"', '"north"'), 'duplicate site id: "north"'),
        (changed("[10, 30]", "[10, NaN]"), 'customer "Mérida": NaN is not'),
        (changed("[10, 30]", "[10, 1e999]"), "not a finite number"),
        (changed("[10, 30]", "[10, -30]"), "-30 is negative"),
        (changed("[10, 30]", "[10, true]"), "true is not"),
        (changed("[10, 30]", "[10]"), "the row needs 2 values"),
        (changed("900", '"900"'), "drop the quotes"),
        (changed("900", "9" * 5000), "too many digits"),
        (changed("900", "null"), 'site "north", fixed_cost: null'),
        (changed('"fixed_cost": 900, ', ""), "it is missing"),
        (changed('"storage_capacity": 1000', '"capacity": 1000'), "may be storage or a limit on demand served"),
        (changed('"a"', '"\\ud800"'), "text is needed"),
    ],
    ids=lambda value: repr(value[:25]),
)
def test_bad_files_are_explained(refusal, text, message):
    assert message in refusal(text)


def test_a_missing_file_gets_a_suggestion(write):
    write("capa.txt", ORLIB)
    with pytest.raises(InputError, match=r'no such file. Did you mean "capa.txt"'):
        load("cpa.txt")


def test_options_that_do_not_apply_are_refused(refusal):
    assert "--rounding does not apply" in refusal(ORLIB, rounding="floor")
    assert "rounding" in refusal(TSPLIB, rounding="up")
    assert "--rate prices distances" in refusal(ORLIB, rate=2)
    assert 'Did you mean "orlib"' in refusal(ORLIB, format="orlb")


def test_a_matrix_beyond_the_memory_is_refused(refusal, monkeypatch):
    monkeypatch.setattr("bwlp_core._api.size.memory_bytes", lambda: 1e9)
    assert "need 3.2 GB" in refusal("20000 20000\n1 2")


def test_json_says_what_it_keeps_and_ignores(read):
    document = json.loads(TEXTS["json"]) | {"nmae": "x"}
    for customer in document["customers"]:
        customer |= {"priority": 2, "demand_sdt": 1, "region": "south"}
    instance = read(json.dumps(document))
    assert instance.customers["priority"].tolist() == [2, 2]
    assert all(word in " ".join(instance.notes) for word in ("nmae", "demand_std", "region"))


PLUGIN = """
from bwlp_core import Format, Instance

class Mine(Format):
    def recognises(self, source):
        return {recognises}

    def read(self, source):
        return {read}
"""


def test_a_third_party_format_may_be_binary(read, write):
    code = PLUGIN.format(recognises="source.content[0] == 255", read="Instance([list(source.content[1:])])")
    assert read(b"\xff\x01\x02", registry=discover(write("mine.py", code))).costs.tolist() == [[1, 2]]


@pytest.mark.parametrize("body", ["1 / 0", "None"])
def test_a_failing_format_is_blamed(read, write, body):
    registry = discover(write("mine.py", PLUGIN.format(recognises="source.text == 'mine'", read=body)))
    with pytest.raises(PluginError, match='format "mine"'):
        read("mine", registry=registry)


def test_a_format_that_fails_to_recognise_leaves_the_others_working(read, write, caplog):
    registry = discover(write("mine.py", PLUGIN.format(recognises="1 / 0", read="None")))
    assert read(ORLIB, registry=registry).n_sites == 2
    assert 'format "mine" failed' in caplog.text


def test_two_claims_need_a_choice(refusal, write):
    registry = discover(write("mine.py", PLUGIN.format(recognises="True", read="None")))
    assert "--format mine" in refusal(ORLIB, registry=registry)


@settings(max_examples=300)
@given(st.sampled_from(list(TEXTS.values())), st.data())
def test_damage_never_crashes(read, text, draws):
    start = draws.draw(st.integers(0, len(text)))
    junk = draws.draw(st.sampled_from(["", "-", "9" * 25, "1e400", "null", "[]", "{}", '"', "\0", "\n", ".5", "é"]))
    try:
        assert not np.isnan(read(text[:start] + junk + text[start + draws.draw(st.integers(0, 6)) :]).costs).any()
    except InputError as error:
        assert "data.txt" in str(error)


@pytest.mark.parametrize(
    ("file", "shape"),
    [
        ("orlib/capa.txt", (100, 1000)),
        ("pmed/pmed1.txt", (100, 100)),
        ("ufllib/MO1", (100, 100)),
        ("ufllib/B1.1", (50, 100)),
        ("tsplib/fl1400.tsp", (1400, 1400)),
    ],
)
def test_published_files(data, file, shape):
    assert load(data / file).costs.shape == shape


def test_pmed1_has_its_published_optimum(data):
    assert evaluate(load(data / "pmed/pmed1.txt"), [7, 13, 65, 91, 99], bound=False).cost == 5819
