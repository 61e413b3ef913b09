"""Forked workers. Each test is a process of its own, since the suite's has renderers open."""

from support import run_python

PRELUDE = """
import os, signal, sys, threading
import gpuview as gv
scene = gv.Scene()
scene.add(gv.shapes.cube())
camera = gv.Camera.orthographic(-1, 1, -1, 1, 1, 5).look_at((0, 0, 3), (0, 0, 0))

def covered():
    "A unit cube in a window of 2 by 2 units covers 16 by 16 pixels."
    try:
        with gv.Renderer(32, 32, "gl") as renderer:
            print(renderer.render(scene, camera).mask.sum(), flush=True)
    except gv.GpuviewError as error:
        print(type(error).__name__, flush=True)

def in_fork(*actions):
    if os.fork() == 0:
        signal.alarm(60)
        for action in actions:
            action()
        sys.exit(7)  # Unlike os._exit, this runs the driver's exit handlers.
    assert os.waitstatus_to_exitcode(os.wait()[1]) == 7
"""


def test_workers_render_once_the_parent_has_closed_its_renderers():
    code = """
from gpuview.legacy import GL, Window
gv.Renderer(1, 1)  # Dropping one closes it too.
with gv.Renderer(32, 32) as first:
    assert first.verify(scene, camera).ok
    dense = gv.Scene()
    dense.add(gv.shapes.teapot())
    first.render(dense)  # On llvmpipe, by the compute rasteriser.
    in_fork(covered)
with Window(8, 8) as window:
    GL.glRectf(0, 0, 1, 1)
    window.frame()
thread = threading.Thread(target=covered)
thread.start()
thread.join()
in_fork(covered, lambda: in_fork(covered))
covered()
"""
    assert run_python(PRELUDE + code).split() == ["ForkError", *["256"] * 4]


def test_the_users_own_contexts_survive_a_fork():
    code = """
import moderngl
names = {"libgl": "libEGL.so.1", "libegl": "libEGL.so.1"}
own = moderngl.create_context(standalone=True, backend="egl", **names)
buffer = own.buffer(b"kept")
own.__exit__(None, None, None)
in_fork(covered)  # Here gpuview has not yet imported its GL back end.
covered()
in_fork(covered)
with own:
    print(buffer.read().decode(), flush=True)
covered()

# PyOpenGL can ask for the very display that gpuview has.
os.environ["PYOPENGL_PLATFORM"] = "egl"
import ctypes
from OpenGL import EGL
from gpuview.gpu import egl_displays
display = ctypes.cast(next(iter(egl_displays._IN_USE.values())).handle, EGL.EGLDisplay)
context = EGL.eglCreateContext(display, None, EGL.EGL_NO_CONTEXT, None)
in_fork(covered)
print(bool(EGL.eglMakeCurrent(display, EGL.EGL_NO_SURFACE, EGL.EGL_NO_SURFACE, context)))
covered()
"""
    printed = run_python(PRELUDE + code).split()
    assert printed == ["256", "256", "256", "kept", "256", "256", "True", "256"]


def test_a_gpu_whose_display_is_still_live_is_refused():
    code = """
from gpuview.gpu import egl, egl_displays
egl.is_software = lambda device: False
egl_displays.may_terminate = lambda index: False
covered()
in_fork(covered)
"""
    assert run_python(PRELUDE + code).split() == ["256", "ForkError"]
