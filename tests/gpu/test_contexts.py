import os
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import moderngl
import pytest

import gpuview as gv
from gpuview.gpu import context, devices, egl

from support import BLUE, GREEN, ORTHO, RED, flat, quad, refused, rgb, run_python, scene_of

RENDER = """
import gpuview as gv
scene = gv.Scene()
scene.add(gv.shapes.cube())
assert gv.Renderer(16, 16).render(scene).object_id[8, 8] == 1
"""


def test_needs_no_environment_variables_and_no_libgl():
    maps = run_python(RENDER + "print(open('/proc/self/maps').read())", env={})
    assert "libEGL.so.1" in maps
    assert "libGL.so" not in maps


def test_falls_back_to_x11_without_egl():
    code = "from gpuview.gpu import egl; egl.software_flags = list" + RENDER
    check = "assert gv.Renderer(4, 4)._backend.device.api == 'X11'; print('ok')"
    assert run_python(code + check, prefix=["xvfb-run", "-a"]).strip() == "ok"


def test_renderers_side_by_side():
    colors = RED, GREEN, BLUE
    renderers = [gv.Renderer(40 + size, 40) for size in range(3)]
    scenes = [scene_of((quad(), flat(color))) for color in colors]
    for closing in (None, 1):
        if closing:
            renderers.pop(closing).close()
        for renderer in renderers:
            for scene, color in zip(scenes, colors, strict=True):
                assert rgb(renderer.render(scene, ORTHO)) == [255 * c for c in color]


def test_closing_releases_every_object(monkeypatch):
    gv.Renderer(1, 1).close()  # leaves an empty context to start from
    made = []
    for name in ("buffer", "texture", "program", "vertex_array", "renderbuffer", "framebuffer"):
        make = getattr(moderngl.Context, name)

        def spy(*args, _make=make, **kwargs):
            made.append(_make(*args, **kwargs))
            return made[-1]

        monkeypatch.setattr(moderngl.Context, name, spy)
    scene = scene_of(quad(), quad(-3), (quad(), flat(texture=gv.Texture([[1]]))))
    with gv.Renderer(8, 8, samples=4) as renderer:
        renderer.render(scene, ORTHO)
        renderer.verify(scene, ORTHO)
    assert len(made) > 20
    for owned in made:
        assert isinstance(owned.mglo, moderngl.InvalidObject)


def test_a_closed_renderer_refuses_everything():
    renderer, scene = gv.Renderer(8, 8), gv.Scene()
    renderer.close()
    renderer.close()
    for method, arguments in {"render": (), "verify": (), "pick": (0, 0)}.items():
        with refused("closed"):
            getattr(renderer, method)(scene, ORTHO, *arguments)


def test_choosing_a_device(renderer, monkeypatch):
    index = renderer._backend.device.index
    for wanted in (index, str(index), renderer.device[:6].upper()):
        with gv.Renderer(4, 4, device=wanted) as chosen:
            assert chosen.device == renderer.device
    with refused(f"device=99 matches no device.*{index}: {renderer.device[:6]}"):
        gv.Renderer(device=99)
    monkeypatch.setitem(os.environ, "GPUVIEW_DEVICE", "-1")
    with refused("GPUVIEW_DEVICE='-1' matches no device"):
        gv.Renderer()
    gv.Renderer(4, 4, device=index).close()


def test_hardware_comes_first_and_a_broken_device_is_passed_over(renderer, monkeypatch):
    tried, real, working = [], devices.Device.open, renderer._backend.device

    def open_(device):
        tried.append(device.index)
        # Index 40 does not exist, so the driver's own failure is what is handled.
        return real(working if device.software else devices.Device(40, "EGL"))

    monkeypatch.setattr(egl, "software_flags", lambda: [True, False, False])
    monkeypatch.setattr(devices.Device, "open", open_)
    gv.Renderer(4, 4).close()
    assert tried == [1, 2, 0]


def test_without_a_device_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setattr(devices, "devices", list)
    with refused("no usable OpenGL.*apt install libegl1"):
        gv.Renderer(backend="gl")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 5), "width must be at least 1"),
        ((5.5, 5), "width must be a whole number"),
        ((5, 5, "vulkan"), "backend must be one of"),
        ((5, 5, "gl", 999), "samples is 999"),
    ],
)
def test_bad_arguments(arguments, message):
    with refused(message):
        gv.Renderer(*arguments)


def test_closing_many_renderers_leaves_the_users_glx_context_current():
    code = """
import ctypes, moderngl
import gpuview as gv
from gpuview.gpu import egl
egl.software_flags = list
glx = ctypes.CDLL("libGLX.so.0")
get_current = ctypes.CFUNCTYPE(ctypes.c_void_p)(("glXGetCurrentContext", glx))
own = moderngl.create_context(standalone=True, libgl="libGL.so.1", libx11="libX11.so.6")
before = get_current()
for renderer in [gv.Renderer(4, 4, "gl") for _ in range(7)]:
    renderer.close()
    print(before is not None and get_current() == before)
"""
    assert run_python(code, prefix=["xvfb-run", "-a"]).split() == ["True"] * 7


@pytest.mark.parametrize(("platform", "kept"), [("win32", False), ("linux", True)])
def test_on_windows_no_spare_context_outlives_its_thread(monkeypatch, platform, kept):
    spare = {}
    monkeypatch.setattr(context, "_SPARE", spare)
    monkeypatch.setattr(context, "sys", SimpleNamespace(platform=platform))
    with ThreadPoolExecutor(1) as thread:
        made_in_a_thread = thread.submit(gv.Renderer, 4, 4, "gl").result()
    made_in_a_thread.close()
    assert any(spare.values()) == kept
    gv.Renderer(4, 4, "gl").close()
    assert any(spare.values())
