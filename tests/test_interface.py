"""Nothing that release 0.1.0 offered goes missing."""

from pathlib import Path

import pytest

import gpuview as gv
import pytest_gpuview
from gpuview import cli, legacy

from support import interface

PROMISED = interface.from_text(Path(__file__).with_name("interface_0.1.0.txt").read_text())


def broken():
    return interface.broken_promises(PROMISED, interface.listing())


def test_every_promise_is_kept():
    assert broken() == []


@pytest.mark.parametrize(
    ("owner", "name", "complaint"),
    [
        (gv.Camera, "tile", "gpuview.Camera.tile is gone"),
        (gv.Report, "__bool__", "gpuview.Report.__bool__ is gone"),
        (legacy.GLU, "gluLookAt", "GLU.gluLookAt is gone"),
        (pytest_gpuview, "assert_verified", "pytest fixture assert_verified is gone"),
    ],
)
def test_a_lost_name_is_found(monkeypatch, owner, name, complaint):
    monkeypatch.delattr(owner, name)
    assert broken() == [complaint]


def test_a_lost_command_is_found(monkeypatch):
    kept = [each for each in cli.app.registered_commands if each.callback.__name__ != "info"]
    monkeypatch.setattr(cli.app, "registered_commands", kept)
    assert broken() == ["command gpuview info is gone"]


@pytest.mark.parametrize(
    ("look_at", "complaint"),
    [
        (lambda self, eye, centre, up=(0, 1, 0): 0, "has lost: 1 target"),
        (lambda self, target, eye, up=(0, 1, 0): 0, "has lost: 0 eye"),
        (lambda self, eye, target, up=(0, 0, 1): 0, "has lost: 2 up=(0, 1, 0)"),
        (lambda self, eye, target, *, up=(0, 1, 0): 0, "has lost: 2 up=(0, 1, 0)"),
        (lambda self, eye, target, up=(0, 1, 0), *, roll: 0, "now requires roll"),
        (lambda self, eye, target=(0, 0, 0), up=(0, 1, 0), roll=0: 0, None),
    ],
)
def test_a_parameter_may_be_added_but_not_changed(look_at, complaint):
    name = "gpuview.Camera.look_at"
    found = interface.broken_promises({name: PROMISED[name]}, {name: interface.parameters(look_at)})
    assert f"{name} {complaint}" in found if complaint else found == []
