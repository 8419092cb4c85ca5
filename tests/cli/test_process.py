"""What only a real process shows: signals, pipes, terminals, encodings and imports."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

MAIN = "from bwlp_core._cli.main import main; main()"
HEAVY = {"numba", "scipy", "pymoo", "matplotlib", "numpy"}


def start(*arguments, before="", env=(), **streams):
    """A test runner in the background ignores SIGINT, and its children would too."""
    code = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{before}\n{MAIN}"
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen([sys.executable, "-c", code, *arguments], env=os.environ | dict(env), text=True, **streams)


def finish(process, status=0):
    try:
        stdout, stderr = process.communicate(timeout=180)
    finally:
        process.kill()
    assert process.returncode == status, stderr
    assert "Traceback" not in (stderr or "")
    assert "Exception ignored" not in (stderr or "")
    return stdout, stderr


def interrupt_when_ready(process, numbers=(signal.SIGINT,)):
    assert any("ready" in line for line in process.stderr)
    for number in numbers:
        process.send_signal(number)
    return finish(process, 130)


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    before = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    stdout, modules = finish(start(*arguments, before=before))
    assert "Usage" in stdout
    assert "typer" in modules.split()
    assert not HEAVY & set(modules.split())


def test_the_reported_seed_gives_the_same_result_in_another_process(bwlp):
    def essence(text):
        result = json.loads(text)
        return [result[key] for key in ("cost", "assignments", "evaluations")], [p["cost"] for p in result["trace"]]

    command = "run", "-a", "bso", "--max-evaluations", "30000", "--no-bound", "--json"
    here = bwlp(*command).stdout
    seed = str(json.loads(here)["seed"])
    there, _ = finish(start(*command, "--seed", seed, "--threads", "1", env={"PYTHONHASHSEED": "7"}))
    assert essence(there) == essence(here)


@pytest.mark.parametrize(
    ("numbers", "before"),
    [([signal.SIGINT], ""), ([signal.SIGTERM] * 2, "signal.signal(signal.SIGINT, signal.SIG_IGN)")],
    ids=["ctrl-c", "a scheduler ends a background job"],
)
def test_a_signal_prints_and_saves_the_best_so_far(plugin, numbers, before):
    command = plugin("run.note('ready')\nwhile True: run.price(run.random_choice())")
    stdout, _ = interrupt_when_ready(start(*command, "-o", "r.json", before=before, env={"COLUMNS": "0"}), numbers)
    assert "interrupted; this is the best network so far" in stdout
    assert json.loads(Path("r.json").read_text())["stop_reason"] == "interrupted"


@pytest.mark.parametrize(
    "waiting",
    [
        "wait()",
        "try: wait()\nexcept KeyboardInterrupt: raise ImportError('as a compiled module would')",
        "class Slow:\n    def __del__(self): wait()\nSlow()\nfor _ in range(6000): time.sleep(0.01)",
    ],
    ids=["importing", "disguised", "finalising"],
)
def test_ctrl_c_before_the_search_exits_quietly(plugin, waiting):
    top = f"import time\ndef wait():\n    print('ready', flush=True)\n    time.sleep(60)\n{waiting}"
    stdout, _ = interrupt_when_ready(start(*plugin("pass", top=top), "-o", "r.json"))
    assert stdout == ""
    assert not Path("r.json").exists()


def test_a_plugins_forked_worker_still_dies_of_sigterm(plugin):
    body = "if not (child := os.fork()): signal.raise_signal(signal.SIGTERM); os._exit(0)\nprint(os.wait()[1])"
    _, stderr = finish(start(*plugin(body, top="import os, signal")))
    assert str(int(signal.SIGTERM)) in stderr.split()


def test_json_is_alone_on_stdout_however_a_plugin_prints(plugin):
    top = "import atexit, ctypes, os, sys; print('import'); atexit.register(print, 'exit')"
    body = "print('a'); print('b', file=sys.__stdout__); os.system('echo c'); ctypes.CDLL(None).puts(b'd')"
    stdout, stderr = finish(start(*plugin(body, top=top), "--json"))
    assert json.loads(stdout)["algorithm"] == "mine"
    assert {"import", "a", "b", "c", "d", "exit"} <= set(stderr.split())
    assert "\x1b" not in stderr


@pytest.mark.parametrize("closed", [["stdout"], ["stdout", "stderr"]])
def test_a_closed_pipe_loses_no_file(plugin, closed):
    reading, writing = os.pipe()
    os.close(reading)
    process = start(*plugin("run.note('hello')"), "-o", "r.json", **dict.fromkeys(closed, writing))
    os.close(writing)
    finish(process)
    assert Path("r.json").exists()


def test_a_terminal_without_unicode_gets_escapes(plugin):
    Path("towns.json").write_text(Path("towns.json").read_text().replace("Salem", r"Le\u00f3n"))
    stdout, _ = finish(start(*plugin("pass"), "-p", "4", env={"PYTHONIOENCODING": "ascii"}))
    assert r"Le\xf3n, OR" in stdout


def test_a_terminal_shows_live_progress(plugin):
    screen, terminal = os.openpty()
    command = plugin("run.note('hello')\nrun.prove(50)\nwhile True: run.price([0, 2])")
    process = start(*command, "--time-limit", "0.8", "--json", stderr=terminal, env={"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert json.loads(finish(process)[0])["stop_reason"] == "time_limit"
    assert b"best 97, bound 50, gap 94%" in shown
    assert b"s left" in shown
    assert b"\x1b[2Khello\r\n" in shown, "a note must clear the live line, and take one of its own"
