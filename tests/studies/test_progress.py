import logging
import time
from types import SimpleNamespace

from bwlp_core._studies.progress import Meter


def test_time_left_weighs_each_run_by_its_like_and_ignores_the_start(record, monkeypatch, caplog):
    lengths = {"quick": 1.0, "slow": 9.0}
    order = [name for _ in range(4) for name in lengths]
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    meter = Meter([SimpleNamespace(cell=(name, "x")) for name in order], [])
    now[0] += 500  # compiling
    with caplog.at_level(logging.INFO, "bwlp"):
        for name in order[:2]:
            now[0] += lengths[name] / 2  # as with two workers
            meter.advance(record(name, "x", 1.0, lengths[name]))
    assert caplog.messages == ["2 of 8 runs, about 15 s left"]
