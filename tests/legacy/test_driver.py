"""Programs on the driver. Each run starts a process, so each test checks much at once."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gpuview as gv
from gpuview import legacy
from gpuview.checking.snapshots import snapshot_problem
from gpuview.cli import main
from gpuview.legacy.driver.drawable import driver_frame

from support import assert_same_picture, refused

MODERN = Path(__file__).with_name("programs") / "modern"
WINDOW = """
    glutInit(); glutInitWindowSize(8, 8); glutCreateWindow("")
"""


def test_a_core_profile_program_with_events(capsys):
    before = sys.modules.get("OpenGL")
    with pytest.warns(gv.GpuviewWarning, match=r"asks for OpenGL 9.0 .*core_glfw.py:\d+"):
        frames = legacy.run(MODERN / "core_glfw.py", events=["key:a", "resize:20x12"], frames=2)
    printed = capsys.readouterr()
    assert printed.out == "profile 1 samples 4\n"
    assert printed.err.startswith("gpuview: running on the driver, for ")
    assert printed.err.count("\n") == 1
    assert sys.modules.get("OpenGL") is before
    # Blue counts sixtieths of a second, and green is the key's code. Clip z of 0.5 is 0.75.
    assert [frame.color[-1, -1].tolist() for frame in frames] == [[0, 0, 2, 255], [0, 0, 3, 255]]
    color, zbuffer = np.full((12, 20, 4), (0, 0, 2, 255)), np.ones((12, 20))
    color[:6, :10], zbuffer[:6, :10] = (255, ord("A"), 0, 255), 0.75
    np.testing.assert_array_equal(frames[0].color, color)
    np.testing.assert_allclose(frames[0].zbuffer, zbuffer, atol=2**-22)


def test_moderngl_in_a_pygame_window_after_a_title_screen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", str(MODERN / "moderngl_pygame.py"), "--event", "key:space"]) == 0
    ours, text = (np.asarray(Image.open(name).convert("RGB")) for name in ("out.png", "text.png"))
    assert len(np.unique(text)) > 10
    np.testing.assert_array_equal(ours, text)


def test_glut_shapes_and_fonts_are_the_pipelines(program):
    """test_against_the_driver.py holds the pipeline's to freeglut's."""
    path = program("""
        def display():
            glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
            glPixelStorei(GL_UNPACK_ALIGNMENT, 8)
            glRasterPos2f(-0.9, 0.8)
            glutBitmapString(GLUT_BITMAP_HELVETICA_18, b"Two\\nlines")
            assert glGetIntegerv(GL_UNPACK_ALIGNMENT) == 8
            glPushMatrix(); glTranslatef(0.1, 0.6, 0); glScalef(0.002, 0.002, 1)
            for letter in b"Ag": glutStrokeCharacter(GLUT_STROKE_ROMAN, letter)
            glPopMatrix()
            for switch in GL_LIGHTING, GL_LIGHT0, GL_DEPTH_TEST: glEnable(switch)
            glNewList(1, GL_COMPILE); glutSolidTeapot(0.3); glEndList()
            glTranslatef(-0.5, -0.3, 0); glCallList(1)
            glTranslatef(1, 0, 0); glRotatef(30, 1, 1, 0); glutSolidCube(0.4)
            glutWireSphere(0.4, 6, 4)
            assert not glIsEnabled(GL_VERTEX_ARRAY)
            glFlush()
        glutInit(sys.argv); glutInitWindowSize(160, 160); glutCreateWindow("")
        glutDisplayFunc(display); glutMainLoop()
    """)
    (theirs,), (ours,) = (legacy.run(path, gl=gl) for gl in ("driver", "gpuview"))
    for rows in np.s_[:50], np.s_[50:]:
        assert_same_picture(ours.color[rows, :, :3], theirs.color[rows, :, :3])


def test_samples_are_averaged(program):
    """The edge runs through the middle of column 3, so leaves it two of its four samples."""
    path = program(f"""
    glutInitDisplayMode(GLUT_MULTISAMPLE){WINDOW}
    glRectf(-1, -1, -1 / 8, 1)
    """)
    (frame,) = legacy.run(path, gl="driver")
    np.testing.assert_allclose(frame.color[4, 2:5, 0], [255, 127.5, 0], atol=1)


def test_errors_show_the_programs_line(program):
    path = program(f"""{WINDOW}
    shader = glCreateShader(GL_VERTEX_SHADER)
    glShaderSource(shader, "void main() {{ gl_Position = nowhere; }}")
    glCompileShader(shader)
    glUseProgram(glCreateProgram())
    """)
    with (
        pytest.warns(gv.GpuviewWarning, match=r"does not compile: .*program.py:6\)") as warned,
        pytest.raises(legacy.GLError, match="GL_INVALID_OPERATION in glUseProgram") as raised,
    ):
        legacy.run(path)
    assert "nowhere" in str(warned[0].message)
    assert raised.value.err == legacy.GL.GL_INVALID_OPERATION
    traceback = str(raised.value.__cause__)
    assert 'program.py", line 7' in traceback
    assert traceback.count("File ") == 1


def test_a_shader_that_does_not_compile(program, capsys):
    program(f"""{WINDOW}
    from OpenGL.GL.shaders import compileShader
    compileShader("#version 120\\nvoid main() {{\\n  gl_Position = nowhere;\\n}}", GL_VERTEX_SHADER)
    """)
    assert main(["run", "program.py"]) == 1
    printed = capsys.readouterr().err
    assert 'File "program.py", line 5' in printed
    assert printed.endswith("\n    gl_Position = nowhere;\n")
    assert "warning" not in printed


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("ctypes.string_at(0)", r"crashed on the driver: Segmentation fault"),
        # With every signal blocked, it stands for a call that never returns from the driver.
        ("signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2]); signal.pause()", "no frame"),
    ],
)
def test_a_crash_or_a_hang_leaves_no_file(program, capsys, tmp_path, monkeypatch, ending, message):
    monkeypatch.setattr("gpuview.legacy.running.driver_process._GRACE_SECONDS", 0)
    program(f"""{WINDOW}
    import resource, signal
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    glutSwapBuffers()
    {ending}
    """)
    timeout = 60 if "crashed" in message else 0.2
    assert main(f"run program.py --gl driver --frames 2 -o all --timeout {timeout}".split()) == 2
    printed = capsys.readouterr().err
    assert message in printed
    assert ("(program.py:7)" in printed) == ("crashed" in message)
    assert [path.name for path in tmp_path.iterdir()] == ["program.py"]


@pytest.fixture
def frame():
    color = np.full((8, 12, 4), 255, np.uint8)
    color[2:6, 2:8, :2] = 0
    return driver_frame(color, np.linspace(0, 1, 96, dtype=np.float32).reshape(8, 12))


def test_a_drivers_frame_says_why_it_has_no_ids(frame, tmp_path):
    frame.save(tmp_path / "frame.npz")
    for each in frame, gv.Frame.load(tmp_path / "frame.npz"), pickle.loads(pickle.dumps(frame)):
        np.testing.assert_array_equal(each.color, frame.color)
        np.testing.assert_array_equal(each.zbuffer, frame.zbuffer)
        for name in "depth", "object_id", "face_id", "mask", "positions", "normals", "objects":
            with refused("on the driver gives only color and zbuffer"):
                getattr(each, name)
        with refused("on the driver gives only color and zbuffer"):
            each.pick(1, 1)


def test_a_drivers_frame_saves_compares_and_makes_snapshots(frame, tmp_path):
    for name in "a.png", "a.html", "folder":
        frame.save(tmp_path / name)
    assert {path.name for path in (tmp_path / "folder").iterdir()} == {"color.png", "frame.npz"}
    other = driver_frame(frame.color[..., [2, 1, 0, 3]], frame.zbuffer)
    assert gv.compare(frame, gv.Frame.load(tmp_path / "folder")).ok
    assert not gv.compare(other, frame).ok
    places = tmp_path / "snapshot.npz", tmp_path / "failures"
    assert snapshot_problem(frame, *places, update=True) is None
    assert snapshot_problem(frame, *places, update=False) is None
    assert "differs" in snapshot_problem(other, *places, update=False)
