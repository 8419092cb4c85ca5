import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from bwlp_core._cli.app import app
from bwlp_core._studies.record import Record

TOYS = Path(__file__).with_name("toys.py")


class Lab:
    """A working folder with a suite of three tiny instances, and ways to run commands in it."""

    def __init__(self, folder):
        self.folder, self.toys, self.started = folder, TOYS, []
        (folder / "suite").mkdir()
        for seed, name in enumerate("abc"):
            self.write_instance(name, seed)

    def write_instance(self, name, seed, p=3):
        rng = np.random.default_rng(seed)
        document = {
            "format": "bwlp-instance",
            "version": 1,
            "name": name,
            "p": p,
            "sites": [{"id": f"s{i}", "fixed_cost": int(rng.integers(100))} for i in range(9)],
            "customers": [{"id": f"c{j}", "demand": 1 + j} for j in range(12)],
            "costs": rng.integers(1, 100, (9, 12)).tolist(),
        }
        (self.folder / "suite" / f"{name}.json").write_text(json.dumps(document))

    def cli(self, *arguments, status=0):
        result = CliRunner().invoke(app, ["--plugin", str(self.toys), *map(str, arguments)], catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return result

    def bench_arguments(self, *more, folder="study", suite="suite"):
        return ["bench", suite, "-o", folder, "--problem", "plain", "--lower-level", "root", *more]

    def bench(self, *more, status=0, **places):
        return self.cli(*self.bench_arguments(*more, **places), status=status)

    def start(self, *arguments):
        """The command in a process group of its own, as a shell would start it."""
        main = "import signal; signal.signal(2, signal.default_int_handler); import bwlp_core._cli.main as m; m.main()"
        return self.spawn("-c", main, "--plugin", self.toys, *arguments)

    def spawn(self, *arguments, cwd=None, log=None):
        self.started.append(
            subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                cwd=cwd,
                stdout=log or subprocess.PIPE,
                stderr=log or subprocess.PIPE,
                text=True,
                start_new_session=True,
            )
        )
        return self.started[-1]

    def lines(self, name):
        path = self.folder / name
        return path.read_text().splitlines() if path.exists() else []

    def runs(self, folder="study"):
        return [json.loads(line) for line in self.lines(f"{folder}/runs.jsonl")]

    def answers(self, folder="study"):
        """All that does not depend on the clock."""
        fields = "instance", "label", "seed", "status", "cost", "open_sites", "evaluations"
        return sorted([run[field] for field in fields] for run in self.runs(folder))

    @staticmethod
    def wait_until(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lab = Lab(tmp_path)
    yield lab
    for process in lab.started:
        with process:
            process.kill()


@pytest.fixture
def record():
    """Make up a run."""

    def make(instance, label, cost, seconds=1.0, seed=1, **more):
        fields = {"sha256": "0", "p": 1, "parameters": {}, "time_limit": None, "max_evaluations": None, "code": "0"}
        fields |= {"lower_level": "lagrange", "problem": "nearest", "model_parameters": {}, "bwlp_version": "0"}
        fields |= {"status": "failed", "error": "oops"} if cost is None else {"status": "feasible"}
        fields |= {"trace": [] if cost is None else [(seconds / 10, 1, 2 * cost + 1), (seconds / 2, 5, cost)]}
        names = {"instance": instance, "algorithm": label, "label": label}
        return Record(**names, cost=cost, seconds=seconds, seed=seed, **(fields | {"evaluations": 10} | more))

    return make
