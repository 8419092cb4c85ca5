import pytest
from typer.testing import CliRunner

from bwlp_core import InputError, load
from bwlp_core._cli.app import app


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(tmp_path):
    """Write a file in the current folder, and return its name."""

    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def read(write):
    """`load`, with the content of each file in place of its name."""

    def read(instance=None, **options):
        for role in {"sites", "customers", "costs", "distances", "suppliers"} & options.keys():
            options[role] = write(f"{role}.csv", options[role])
        return load(None if instance is None else write("data.txt", instance), **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which `read` fails."""

    def refusal(*arguments, **options):
        with pytest.raises(InputError) as caught:
            read(*arguments, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def bwlp():
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
