"""A real Dask scheduler and workers, on loopback, in a folder that has neither the suite nor the plugin."""

import json
import os
import signal
from pathlib import Path

import pytest

distributed = pytest.importorskip("distributed")

_LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


def start_cluster(lab, count):
    away = lab.folder / "cluster"
    away.mkdir()
    contact = away / "scheduler.json"
    with (away / "log.txt").open("w") as log:
        dask = "-m", "dask"
        shared = *_LOOPBACK, "--scheduler-file", contact
        scheduler = lab.spawn(*dask, "scheduler", "--port", 0, *shared, cwd=away, log=log)
        alone = "--no-nanny", "--nthreads", 1, "--local-directory", away
        workers = [lab.spawn(*dask, "worker", *alone, *shared, cwd=away, log=log) for _ in range(count)]
    lab.wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    return json.loads(contact.read_text())["address"], scheduler, workers


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(lab):
    address, scheduler, workers = start_cluster(lab, 2)
    diary = lab.folder / "diary.txt"
    gated = "-a", "guess", "-a", "first", "--runs", 4, "--set", f"diary={diary}", "--set", "free_runs=4"

    def both_are_at_the_gate(lines):
        return len(lab.lines(diary)) >= lines and set(lab.lines(diary)[-2:]) == {str(w.pid) for w in workers}

    interrupted = lab.start(*lab.bench_arguments(*gated, "--scheduler", address))
    lab.wait_until(lambda: both_are_at_the_gate(5))
    os.killpg(interrupted.pid, signal.SIGINT)
    assert "Traceback" not in interrupted.communicate(timeout=60)[1]
    assert interrupted.returncode == 130

    begun = len(lab.lines(diary))
    resumed = lab.start(*lab.bench_arguments(*gated, "--scheduler", address))
    lab.wait_until(lambda: both_are_at_the_gate(begun + 2))  # so they gave up the abandoned runs
    workers[0].kill()
    diary.with_suffix(".open").touch()
    _, errors = resumed.communicate(timeout=120)
    assert resumed.returncode == 0, errors
    lab.bench(*gated, folder="local")
    assert lab.answers() == lab.answers("local")
    assert len(lab.runs()) == 15

    design = 'algorithm = "guess"\nproblem = "plain"\nlower_level = "root"\nruns = 1\n[factors]\ntries = [1, 9]'
    Path("design.toml").write_text(design)
    lab.cli("tune", "design.toml", "suite", "-o", "there", "--scheduler", address)
    lab.cli("tune", "design.toml", "suite", "-o", "here")
    assert lab.answers("there") == lab.answers("here")

    diary.with_suffix(".open").unlink()
    begun = len(lab.lines(diary))
    orphan = lab.start(*lab.bench_arguments(*gated, "--runs", 5, "--scheduler", address))
    lab.wait_until(lambda: len(lab.lines(diary)) > begun)
    scheduler.kill()
    _, errors = orphan.communicate(timeout=120)
    assert "the Dask scheduler is gone" in errors
    assert "Traceback" not in errors
    assert (orphan.returncode, len(lab.runs())) == (2, 15)


def test_a_run_that_kills_its_workers_takes_only_two(lab):
    address, _, workers = start_cluster(lab, 3)
    lab.bench("-a", "faulty", "-a", "guess", "--set", "how=kill", "--runs", 1, "--scheduler", address)
    assert [(run["instance"], run["label"]) for run in lab.runs() if run["cost"] is None] == [("b", "faulty")]
    assert len(lab.runs()) == 6
    assert sum(worker.poll() is None for worker in workers) == 1


def test_a_paused_worker_gives_back_the_run_that_it_has_not_begun(lab):
    """The first worker to be sent a run pauses before it starts it, as it would for lack of memory."""

    def pause_if_first(dask_worker):
        accept = dask_worker.stream_handlers["compute-task"]

        def pause_and_accept(**message):
            if not Path("paused").exists():
                Path("paused").touch()
                dask_worker.status = distributed.Status.paused
            accept(**message)

        dask_worker.stream_handlers["compute-task"] = pause_and_accept

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **local) as cluster:
        with distributed.Client(cluster) as client:
            client.run(pause_if_first)
        result = lab.bench("-a", "guess", "--runs", 2, "--scheduler", cluster.scheduler_address)
    assert "is paused" in result.stderr
    assert len(lab.runs()) == 6 and all(run["cost"] for run in lab.runs())
