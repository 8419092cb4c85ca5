from collections import Counter
from pathlib import Path

import pytest

from bwlp_core import InputError, discover
from bwlp_core._studies.models import Question
from bwlp_core._studies.plan import make_plan
from bwlp_core._studies.suites.reading import read_suite
from bwlp_core._studies.tuning.design import in_turns


def described(suite, **options):
    cases = read_suite(str(suite), discover(), **options)
    return [(case.instance.name, case.instance.p, case.group, case.best_known) for case in cases]


def test_the_built_in_suite_has_the_shapes_of_the_thesis_and_is_always_the_same():
    first, second = (read_suite("thesis", discover()) for _ in range(2))
    assert Counter(case.group for case in first) == {"small": 15, "medium": 10, "large": 12}
    assert [case.instance.sha256 for case in first] == [case.instance.sha256 for case in second]
    entries = make_plan(first, {}, Question(), discover(), Path("absent")).entries
    sample = in_turns(entries, seed=1)[:12]
    assert Counter(entry.listing.group for entry in sample) == {"small": 4, "medium": 4, "large": 4}
    assert sample != in_turns(entries, seed=2)[:12]


def test_the_public_suite(data):
    cases = described(data / "suite", only=["small1", "large*"])
    assert (len(cases), cases[0]) == (13, ("small1", 3, "small", 1661629.7525))


@pytest.mark.parametrize(
    "content",
    [
        b"name,instance,p,best_known,group,remark\none,suite/a.json,2,1234.5,g,x\n,suite/b.json,,,,\n",
        "Title\r\nName;Instance;P;Best known;Group\r\none;suite\\a.json;2;1.234,5;g\r\n;suite/b.json;;;".encode(
            "utf-16"
        ),
    ],
)
def test_a_table_as_people_save_it(lab, content):
    Path("list.csv").write_bytes(content)
    assert described("list.csv") == [("one", 2, "g", 1234.5), ("b", 3, "small", None)]
    assert described("list.csv", only=["g"], p=4) == [("one", 4, "g", None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,file\na,suite/a.json", 'needs the column "instance"'),
        ("instance,p\nsuite/a.json,two", 'row 2, p: "two" is not a number'),
        ("instance,p\nsuite/a.json,2.5", "row 2, p: 2.5 is not a whole number"),
        ("instance,p\nsuite/a.json,99", "row 2: .*p is 99"),
        ("instance,p\nsuite/a.json,2\nsuite/z.json,2", "row 3: .*z.json"),
        ("instance,p\n,2", "row 2: the row names no file"),
        ("instance,p\nsuite/a.json,2\nsuite/a.json,3", 'more than one instance is called "a"'),
        ("instance,p,best_known\nsuite/a.json,2,1,234", "needs quotation marks"),
    ],
)
def test_a_bad_table_is_explained(lab, text, message):
    Path("list.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        described("list.csv")


def test_a_folder(lab, caplog):
    Path("suite/notes.txt").write_text("Nothing to solve here.")
    assert [name for name, *_ in described("suite")] == ["a", "b", "c"]
    assert 'skipped "notes.txt"' in caplog.text
    assert [name for name, *_ in described("suite/b.json")] == ["b"]
    for name in ("a10", "a9"):
        Path(f"suite/{name}.json").write_text(Path("suite/a.json").read_text())
    assert [name for name, *_ in described("suite", only=["a?*"])] == ["a9", "a10"]
    lab.write_instance("c", 1, p=None)
    with pytest.raises(InputError, match='no p for "c"'):
        described("suite")
    Path("suite/b.json").write_text(Path("suite/b.json").read_text()[:200])
    with pytest.raises(InputError, match=r"b\.json"):
        described("suite", p=2)


def test_best_known_counts_for_the_default_model_only(lab):
    Path("list.csv").write_text("instance,best_known\nsuite/a.json,7")
    assert "does not use it" in lab.bench("-a", "first", suite="list.csv").stderr
    assert '"reference": 7.0' not in lab.cli("compare", "study", "--json").stdout
    lab.cli("bench", "list.csv", "-a", "first", "-o", "default")
    assert '"reference": 7.0' in lab.cli("compare", "default", "--json").stdout
