"""Every `sh` and `python` block of the docs runs, and every link leads somewhere.

A page's blocks run in order, in one folder that holds a copy of examples/. A block after
`<!-- file: NAME -->` is written to that file instead. One that would take minutes stands after
`<!-- shortened: OLD => NEW; ... -->`, and runs with those replacements. The README's `make` commands are for .ci/run.
"""

import os
import re
import runpy
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "examples/data/README.md"]
BLOCK = re.compile(
    r"^(?:<!-- file: (\S+) -->\n+|<!-- shortened: ([^\n]+) -->\n+)?```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL
)
SHELLS = {"sh": ["bash", "-e", "-o", "pipefail", "-c"], "python": [sys.executable, "-c"]}


DASK_PORT = "8786"
END_BACKGROUND_JOBS = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"


def runnable(page):
    return [block for block in BLOCK.findall(page.read_text()) if block[0] or block[2] in SHELLS]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def as_run(code, language, shortened):
    for old, new in (change.split(" => ") for change in shortened.split("; ") if change):
        assert old in code
        code = code.replace(old, new)
    return END_BACKGROUND_JOBS + code.replace(DASK_PORT, free_port()) if language == "sh" else code


def environment_for(folder):
    """pip installs into the folder, from no network."""
    site = str(folder / "site-packages")
    pip = {"PIP_TARGET": site, "PIP_NO_DEPS": "1", "PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0"}  # 0 turns it off
    paths = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": site}
    data = {"BWLP_DATA": str(Path(os.environ["BWLP_DATA"]).resolve())} if os.environ.get("BWLP_DATA") else {}
    return os.environ | pip | paths | data


@pytest.mark.parametrize(
    "page", [page for page in PAGES if runnable(page)], ids=lambda page: str(page.relative_to(ROOT))
)
def test_the_blocks_of_a_page_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment, skipped = environment_for(tmp_path), 0
    for file, shortened, language, code in runnable(page):
        if file:
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(code)
        elif "BWLP_DATA" in code and not environment.get("BWLP_DATA"):
            skipped += 1
        else:
            command = [*SHELLS[language], as_run(code, language, shortened)]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
            assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
    if skipped:
        pytest.skip(f"BWLP_DATA is unset, so {skipped} of the page's blocks did not run")


def test_no_command_hides_in_a_block_that_does_not_run():
    blocks = [block for page in PAGES for block in BLOCK.findall(page.read_text()) if block not in runnable(page)]
    commands = re.findall(r"^(?:\$ )?((?:bwlp|dask|make|pip|python) \S+)", "".join(b[3] for b in blocks), re.MULTILINE)
    assert commands == ["make run", "make test"]
    assert all(f"\n{command}" in (ROOT / ".ci/run").read_text() for command in commands)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/benchmarks/*.py")), ids=lambda script: script.name)
def test_a_benchmark_script_loads(script, monkeypatch):
    monkeypatch.syspath_prepend(script.parent)
    assert runpy.run_path(str(script))["__doc__"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
