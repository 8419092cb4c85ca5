"""Compiling and its cache, on a small kernel in a package of its own."""

import copy
import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from bwlp_plugins._jit import bundle, folders, kernel, settings
from bwlp_plugins.bounds._lagrangian import head_start

CALLEE = """from bwlp_plugins._jit import bundle, helper
STEP = {}
@bundle
class Inner:
    values: object
@bundle
class Outer:
    inner: Inner
    scale: int
@helper
def inner(group):
    return max(group.values[-1], 0)
"""
CALLER = """from bwlp_plugins._jit import kernel
from bwlp_plugins.callee import STEP, inner
@kernel
def outer(group):
    return inner(group.inner) * group.scale + STEP
"""
MAIN = """import bwlp_plugins, numpy
bwlp_plugins.__path__.append('.')
from bwlp_plugins.caller import outer
from bwlp_plugins.callee import Inner, Outer
print(outer(Outer(Inner(numpy.arange(3)), 5)), 'loaded' if outer.stats.cache_hits else 'compiled')
"""
# A later numba, in which the internals that the tuned way extends have moved.
UNTESTED = """import numba, sys
numba.__version__ = '0.99.0'
sys.modules['bwlp_plugins._jit.tuned'] = None
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def answer(step=1, prelude="", **variables):
        (tmp_path / "callee.py").write_text(CALLEE.format(step))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | variables
        command = [sys.executable, "-B", "-c", prelude + MAIN]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return answer


def damage_machine_code(folder):
    (file,) = folder.rglob("*.nbc")
    content = bytearray(file.read_bytes())
    code = max(content.find(b"\x7fELF"), 0) + 64
    content[code : code + 256] = bytes(256)
    file.write_bytes(content)


def test_damage_or_a_change_in_what_is_imported_means_compiling_again(run, tmp_path):
    assert run(NUMBA_DISABLE_JIT="1") == "11 compiled"
    damage_machine_code(tmp_path)
    assert [run(), run(), run(step=2)] == ["11 compiled", "11 loaded", "12 compiled"]


def test_an_untested_numba_compiles_and_caches_as_well(run, tmp_path):
    assert run(prelude=UNTESTED) == "11 compiled"
    damage_machine_code(tmp_path)
    assert [run(prelude=UNTESTED), run(prelude=UNTESTED)] == ["11 compiled", "11 loaded"]


@pytest.mark.parametrize(
    ("name", "value"),
    [("numba.config.OPT", 0), ("numba.config.BOUNDSCHECK", 2), ("llvmlite.binding.get_host_cpu_name", lambda: "other")],
)
def test_other_settings_or_another_processor_get_other_folders(monkeypatch, name, value):
    def fingerprint():
        for remembered in (settings.target, folders._compiler_fingerprint, folders.fingerprint):
            remembered.cache_clear()
        return folders.fingerprint(__name__)

    before = fingerprint()
    with monkeypatch.context() as patch:
        patch.setattr(name, value)
        changed = fingerprint()
    assert fingerprint() == before != changed


def test_it_runs_with_no_writable_folder(run):
    no_room = "import tempfile\ndef refuse(**_): raise PermissionError\ntempfile.TemporaryFile = refuse\n"
    assert run(prelude=no_room) == "11 compiled"


def test_the_head_start_runs_through():
    """A run hides its errors, and only becomes slower."""
    done = subprocess.run([sys.executable, "-m", head_start.__name__], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


class Pair(NamedTuple):
    weight: float
    values: np.ndarray


@bundle
class Leaf:
    table: np.ndarray
    records: np.ndarray
    wanted: bool


@bundle
class Branch:
    small: np.uint8
    nothing: None
    pair: Pair
    leaf: Leaf
    last: int


def mix(branch, row):
    leaf = branch.leaf
    leaf.table[row, -1] += 1
    leaf.table[-1, 0] = branch.pair.weight
    return leaf.table[row, 2], leaf.records[1].cost, leaf.wanted, branch.small, len(branch.pair.values), branch.last


compiled_mix = kernel(mix)


@pytest.mark.parametrize("table", [np.arange(6.0).reshape(2, 3), np.arange(12).reshape(3, 4).T[::2]])
def test_a_kernel_reads_and_writes_a_nested_bundle_as_python_does(table):
    records = np.rec.array([(1, 2.5), (3, 4.5)], dtype=[("site", np.int32), ("cost", np.float64)])
    branch = Branch(np.uint8(200), None, Pair(7.5, np.ones(4)), Leaf(table, records, True), -9)
    twin = copy.deepcopy(branch)
    assert compiled_mix(branch, -2) == mix(twin, -2)
    assert np.array_equal(branch.leaf.table, twin.leaf.table)
    before = branch.leaf.table.copy()
    compiled_mix(copy.deepcopy(branch), 0)
    assert np.array_equal(branch.leaf.table, before), "a copy must work on its own arrays"
