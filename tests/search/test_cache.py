"""The cache of compiled code, on a one-line kernel in a package of its own."""

import os
import subprocess
import sys

import pytest

CALLEE = "from bwlp_plugins._jit import helper\n@helper\ndef inner():\n    return {}\n"
CALLER = """from bwlp_plugins._jit import kernel
from bwlp_plugins.callee import inner
@kernel
def outer():
    return inner()
"""
MAIN = """import bwlp_plugins
bwlp_plugins.__path__.append('.')
from bwlp_plugins.caller import outer
print(outer(), sum(outer.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def value_and_hits(value, prelude=""):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", prelude + MAIN]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return value_and_hits


def test_a_change_in_a_callee_or_a_damaged_cache_means_compiling_again(run, tmp_path):
    assert [run(1), run(1), run(2)] == ["1 0", "1 1", "2 0"]
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:40])
    assert run(2) == "2 0"


def test_it_runs_with_no_writable_folder(run):
    no_room = "import tempfile\ndef refuse(**_): raise PermissionError\ntempfile.TemporaryFile = refuse\n"
    assert run(3, no_room) == "3 0"
