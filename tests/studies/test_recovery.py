"""A study survives real signals, torn lines and a second command."""

import os
import signal
from pathlib import Path

import psutil
import pytest

from bwlp_core import InputError
from bwlp_core._studies.journal import read_journal

GATED = "-a", "guess", "--runs", 4, "--set", "diary=diary.txt", "--set", "free_runs=5"
SAMPLE = Path(__file__).parents[1] / "samples" / "study-v1"


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_a_stopped_study_leaves_no_worker_and_resumes(lab, number, status):
    process = lab.start(*lab.bench_arguments(*GATED, "--workers", 1))
    lab.wait_until(lambda: len(lab.lines("diary.txt")) == 6)
    workers = psutil.Process(process.pid).children(recursive=True)
    if number == signal.SIGTERM:  # a batch scheduler sends it to every process of the job
        workers[0].terminate()
    os.killpg(process.pid, number)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == status
    assert "Traceback" not in errors
    assert workers
    lab.wait_until(lambda: not any(map(alive, workers)))
    before = lab.lines("study/runs.jsonl")
    assert len(before) == 5

    Path("diary.open").touch()
    lab.bench(*GATED)
    assert lab.lines("study/runs.jsonl")[:5] == before
    assert sorted((run["instance"], run["seed"]) for run in lab.runs()) == [(n, s) for n in "abc" for s in (1, 2, 3, 4)]
    assert len(lab.lines("diary.txt")) == 12 + 1  # only the run that was cut short began twice


def test_a_worker_killed_from_outside_costs_no_run(lab):
    process = lab.start(*lab.bench_arguments(*GATED, "--workers", 1))
    lab.wait_until(lambda: len(lab.lines("diary.txt")) == 6)
    (worker,) = psutil.Process(process.pid).children()
    worker.kill()
    Path("diary.open").touch()
    output, _ = process.communicate(timeout=60)
    assert output.startswith("Runs in study: 12 (12 new, 0 from before).")  # and none of the plugin's chatter
    assert all(run["cost"] for run in lab.runs())


def test_a_second_command_waits_for_the_first(lab):
    first = lab.start(*lab.bench_arguments(*GATED, "--workers", 1))
    lab.wait_until(lambda: len(lab.lines("diary.txt")) == 6)
    second = lab.start(*lab.bench_arguments(*GATED, "-a", "first"))
    assert "Another command is writing" in second.stderr.readline()
    assert "5 runs" in lab.cli("compare", "study").stdout
    Path("diary.open").touch()
    assert "3 new, 12 from before" in second.communicate(timeout=60)[0]
    assert first.wait(timeout=60) == 0
    assert (len(lab.runs()), len(lab.lines("diary.txt"))) == (15, 12)


def test_a_torn_last_line_is_done_again_and_a_whole_one_is_not(lab):
    lab.bench("-a", "guess", "--runs", 1)
    journal = Path("study/runs.jsonl")
    whole, answers = journal.read_bytes(), lab.answers()
    last = whole.splitlines()[-1]
    for cut in (1, *range(2, len(last), 29), len(last), len(last) + 1):
        journal.write_bytes(whole[:-cut])
        assert len(read_journal(journal.parent)) == (3 if cut == 1 else 2)
    journal.write_bytes(whole[:-40])
    assert "cut short" in lab.bench("-a", "guess", "--runs", 1).stderr
    assert lab.answers() == answers
    journal.write_bytes(whole[:-1])
    assert "3 new, 3 from before" in lab.bench("-a", "guess", "--runs", 2).stdout
    assert len(lab.runs()) == 6


def test_a_journal_that_an_editor_saved_loses_no_run(tmp_path):
    journal, text = tmp_path / "runs.jsonl", (SAMPLE / "runs.jsonl").read_text()
    for line_end in ("\r", "\r\n"):
        journal.write_text(text, "utf-8-sig", newline=line_end)
        assert read_journal(tmp_path) == read_journal(SAMPLE)
    for content, message in ((text.encode("utf-16"), "Save it as UTF-8"), (f"{text.strip()},".encode(), "line 4")):
        journal.write_bytes(content)
        with pytest.raises(InputError, match=message):
            read_journal(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "line 1: the run has format version 2"),
        ('"seed": ', '"seed" ', "line 1: this is not JSON"),
        ('"bwlp-run"', '"other"', "line 1: this is not a run"),
        ('"seed": 1', '"seed": "x"', "line 1, seed:"),
        ('"p": 3', '"p": 4', "p was 4 and is now 3"),
    ],
)
def test_a_damaged_journal_is_explained_and_left_alone(lab, old, new, message):
    journal = Path("study/runs.jsonl")
    journal.parent.mkdir()
    journal.write_text(text := (SAMPLE / "runs.jsonl").read_text().replace(old, new, 1))
    assert message in lab.cli("compare", "study", status=2).stderr
    assert message in lab.bench("-a", "guess", status=2).stderr
    assert journal.read_text() == text
