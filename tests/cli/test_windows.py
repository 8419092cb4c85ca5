"""What Windows does differently, simulated."""

import errno
import json
import os
import sys
from pathlib import Path

import psutil
import pytest
import typer

from bwlp_core._api.memory import memory_bytes
from bwlp_core._cli.app import app


def test_wildcards_are_expanded_in_paths_alone(monkeypatch):
    Path("large1.csv").touch()
    monkeypatch.setattr("bwlp_core._cli.app._SHELL_EXPANDS", False)
    monkeypatch.setattr(sys, "argv", ["bwlp", "bench", "--only", "large1*", "--config", "large1*", "town*"])
    monkeypatch.setattr(typer.core.TyperGroup, "main", lambda _, words, **__: words)
    assert app() == ["bench", "--only", "large1*", "--config", "large1.csv", "towns.json"]


def test_the_memory_is_known_without_sysconf(monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: type("Memory", (), {"total": 12345}))
    assert memory_bytes() == 12345


@pytest.fixture
def held_open(monkeypatch):
    replace = Path.replace

    def refuse(source, target):
        if target.name == "plan.json":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    Path("plan.json").write_text("open elsewhere")


def test_an_output_that_is_open_elsewhere_is_written_beside(bwlp, held_open):
    Path("plan-2.json").write_text("earlier")
    outcome = bwlp(
        "evaluate", "towns.json", "--open", "Salem", "--no-bound", "-o", "plan.json", "-o", "b.csv", status=2
    )
    assert "open in another program" in outcome.stderr and "plan-3.json instead" in outcome.stderr
    assert json.loads(Path("plan-3.json").read_text())["open_sites"] == ["Salem"]
    assert [Path(name).read_text() for name in ("plan.json", "plan-2.json")] == ["open elsewhere", "earlier"]
    assert Path("b.csv").exists() and not list(Path().glob(".bwlp*"))
