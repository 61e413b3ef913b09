"""Where `--gl auto` runs a program. Here the driver is a recorder, except in the last test."""

import sys

import pytest

from gpuview import legacy
from gpuview.cli import main
from gpuview.legacy.running import driver_process

from support import ROOT, refused

START = """
import sys
glutInit(); glutInitWindowSize(8, 8); glutCreateWindow("")
print("started")
"""
END = "\nglRectf(-1, -1, 0, 1)"
SURE = [
    "glCreateProgram()",
    "def setup():\n  glGenVertexArrays(1)\nif __name__ == '__main__':\n  setup()",
    "class A:\n  def __init__(self):\n    self.go()\n  def go(self):\n    glUseProgram(0)\nA()",
    "def show():\n  glUseProgram(0)\nglutDisplayFunc(show)",
    "try:\n  glUseProgram(0)\nexcept Exception:\n  sys.exit(1)",
    "from parts.shading import setup\nsetup()",
    "import moderngl\nmoderngl.create_context()",
    "from OpenGL.GLES2 import *",
    "glGenFramebuffersEXT(1)",
]
NOT_NEEDED = [
    "def unused():\n  glCreateProgram()",
    "import parts.shading",
    "import parts.shading\ndef setup():\n  pass\nsetup()",
    "if '--shaders' in sys.argv:\n  glCreateProgram()",
    "def setup(on):\n  if not on:\n    return\n  glCreateProgram()\nsetup(False)",
    "def key(*_):\n  glUseProgram(0)\nglutKeyboardFunc(key)",
    "if bool(glCreateProgram):\n  glCreateProgram()",
    "from OpenGL.GL import shaders  # glCreateProgram()",
    "try:\n  import tkinter\nexcept ImportError:\n  pass",
]
FOUND_LATE = [
    "if len(sys.argv):\n  glCreateProgram()",
    "globals()['glCreate' + 'Program']()",
    "try:\n  glCreateProgram()\nexcept Exception:\n  glRectf = lambda *_: glClear(0)",
    "from OpenGL.GL import glCallOfAVendorNV",
    "if not glCreateProgram:\n  sys.exit('no shaders')\nglCreateProgram()",
    "glEnable(GL_PROGRAM_POINT_SIZE)",
    "print(GL_TEXTURE_MAX_ANISOTROPY_OF_A_VENDOR)",
    "from OpenGL.GL.shaders import ShaderProgram",
]


@pytest.fixture
def driver_runs(monkeypatch, tmp_path):
    runs = []
    monkeypatch.setattr(driver_process, "run_on_driver", lambda job, keep: runs.append(job))
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "shading.py").write_text("from .inner import setup")
    (tmp_path / "parts" / "inner.py").write_text("def setup():\n  glCreateShader(0)")
    yield runs
    sys.modules.pop("parts", None)


@pytest.mark.parametrize("text", SURE)
def test_a_sure_need_is_seen_before_the_start(program, driver_runs, capsys, text):
    legacy.run(program(START + text + END))
    printed = capsys.readouterr()
    assert (len(driver_runs), printed.out, printed.err.count("\n")) == (1, "", 1)
    assert printed.err.startswith("gpuview: running on the driver, for ")


@pytest.mark.parametrize("text", NOT_NEEDED)
def test_what_never_runs_costs_no_ids(program, driver_runs, capsys, text):
    (frame,) = legacy.run(program(START + text + END))
    assert frame.object_id[0].tolist() == [1] * 4 + [0] * 4
    assert (driver_runs, *capsys.readouterr()) == ([], "started\n", "")


@pytest.mark.parametrize("text", FOUND_LATE)
def test_a_second_start_is_announced(program, driver_runs, capsys, text):
    legacy.run(program(START + text + END))
    printed = capsys.readouterr()
    assert (len(driver_runs), printed.out, printed.err.count("\n")) == (1, "started\n", 1)
    assert "happens twice" in printed.err


def test_a_program_that_does_without_stays_and_is_told(program, driver_runs, capsys):
    (frame,) = legacy.run(program(START + "try: glCreateProgram()\nexcept Exception: pass" + END))
    assert frame.mask.any()
    assert "without glCreateProgram (" in capsys.readouterr().err


@pytest.mark.parametrize("text", ["1 / 0", "glPopMatrix()", "glutEstablishOverlay()"])
def test_a_fault_that_the_driver_would_not_mend_runs_once(program, driver_runs, capsys, text):
    program(START + "def unused(): glCreateProgram()\n" + text)
    assert main(["run", "program.py"]) == 1
    assert (driver_runs, capsys.readouterr().out) == ([], "started\n")


def test_the_command_names_the_pipeline_too(program, capsys):
    program(START + END)
    assert main(["run", "program.py"]) == 0
    assert capsys.readouterr().err == "gpuview: ran on gpuview's pipeline\n"


def test_without_the_extra_the_error_says_what_to_install(program, monkeypatch):
    path = program(START + "glCreateProgram()")
    monkeypatch.delitem(sys.modules, "OpenGL", raising=False)
    monkeypatch.setattr(sys, "path", [])
    with refused(r"for glCreateProgram .* pip install 'gpuview-gl\[driver\]'"):
        legacy.run(path)


@pytest.mark.parametrize("command", ["pick program.py 1 1", "verify program.py"])
def test_pick_and_verify_say_why_they_cannot(program, capsys, command):
    for text, options in ("glCreateProgram()", ""), ("", "--gl driver"), (FOUND_LATE[0], ""):
        program(START + text + END)
        assert main(f"{command} {options}".split()) in (1, 2)
        assert "knows no IDs and no metric depth" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "toolkit"),
    [
        ("from PyQt5.QtWidgets import QOpenGLWidget", "Qt"),
        ("try:\n  import PySide6\nexcept ImportError:\n  import PyQt6", "Qt"),
        ("from wx import glcanvas", "wx"),
        ("import tkinter as tk", "Tk"),
        ("from OpenGL.Tk import *", "Tk"),
        ("import pyglet", "pyglet"),
        ("__import__('Py' + 'Qt4')", "Qt"),
    ],
)
def test_other_toolkits_are_named(program, text, toolkit):
    with refused(f"opens its window with {toolkit} "):
        legacy.run(program(f"\n{text}"))


def test_a_program_that_opens_a_window_of_gpuviews_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = ROOT / "examples" / "classic_opengl.py"
    assert main(["verify", str(example)]) == 0
    assert (tmp_path / "classic_opengl.png").exists()


def test_a_real_second_start_begins_in_the_same_folder(program, capsys):
    program(START + "os.chdir('..')\nif len(sys.argv): glUseProgram(0)" + END)
    (frame,) = legacy.run("program.py")
    assert frame.color[0, :, 0].tolist() == [255] * 4 + [0] * 4
    assert capsys.readouterr().out == "started\n" * 2
