import pytest

from bwlp_core import InputError
from bwlp_core._input.config import read_settings, read_toml
from bwlp_core._input.text import MOST_BYTES, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_assignments_win_over_the_file(write, encoding):
    config = write("c.toml", 'size = 1 # tamaño\r\ncut = "a.b"\r\n[bso]\r\nnoise = 0.5\r\n'.encode(encoding))
    assert read_settings(config, ["size=2", "bso.noise = 1e-3", "word=middle", "on=True", "list=[1, 2]"]) == {
        "size": 2,
        "cut": "a.b",
        "bso": {},
        "bso.noise": 0.001,
        "word": "middle",
        "on": True,
        "list": [1, 2],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = \n", "line 1"),
        ("a = " + "[" * 5000, "nesting"),
        ("a." * 5000 + "b = 1", "nesting"),
        ("#" * 2**20, "limit"),
    ],
    ids=["blank", "arrays", "keys", "size"],
)
def test_bad_toml(write, text, message):
    with pytest.raises(InputError, match=rf"c\.toml: .*{message}"):
        read_toml(write("c.toml", text))


def test_an_assignment_needs_a_value():
    with pytest.raises(InputError, match="--set takes NAME=VALUE"):
        read_settings(None, ["size"])


def test_a_huge_file_is_refused_unread():
    with open("huge.txt", "wb") as stream:
        stream.truncate(MOST_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 500 MB"):
        read_text("huge.txt")
