"""Plugins that use numba themselves."""

import importlib
import sys

import numba
import pytest

from bwlp_core import Algorithm, discover
from bwlp_core._api.clock import Clock

CACHING = """
from numba import njit
from bwlp_core import Algorithm

class Mine(Algorithm):
    def search(self, run): ...

    @staticmethod
    def compiled():
        return njit(cache=True)(three)

def three():
    return 3
"""


def test_a_file_with_cached_code_works_both_imported_and_as_a_plugin(tmp_path, monkeypatch):
    def as_plugin():
        return discover(tmp_path / "caching.py").get(Algorithm, "mine")

    def imported():
        monkeypatch.syspath_prepend(tmp_path)
        return importlib.import_module("caching").Mine

    (tmp_path / "caching.py").write_text(CACHING)
    hits = []
    for load in (imported, as_plugin, imported, as_plugin):
        plugin = load()
        function = plugin.compiled()
        assert function() == 3
        hits.append(len(function.stats.cache_hits))
        del sys.modules[plugin.__module__]
        monkeypatch.undo()
    assert hits == [0, 0, 1, 1]


def closures(count):
    for number in range(count):
        yield lambda number=number: 0


def generated(count):
    for number in range(count):
        yield eval(f"lambda: {number}")


@pytest.mark.parametrize(("functions", "free"), [(closures(4), 2), (generated(10), 8)], ids=["again", "ever new"])
def test_the_clock_stands_still_only_for_compiling_that_comes_to_an_end(functions, free):
    clock, stood_still = Clock(), []

    class Probe(numba.core.event.Listener):
        def on_start(self, _):
            reading = clock.seconds
            sum(range(1000))
            stood_still.append(clock.seconds == reading)

        def on_end(self, _): ...

    compiled = [numba.njit(function) for function in functions]
    with clock.watching(), numba.core.event.install_listener("numba:compile", Probe()):
        for function in compiled:
            function()
    assert stood_still == [True] * free + [False] * (len(compiled) - free)
