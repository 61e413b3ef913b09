"""Drawing a scene or a classic program by its name, in the same way for both."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

import gpuview as gv
from gpuview import legacy
from gpuview.gpu.backend import GlBackend
from gpuview.renderer import backend_of
from mutations import classic, scenes
from mutations.visibility import ID_IMAGES, TOLERANCES, Images

NAMES = (*scenes.SCENES, *classic.PROGRAMS)
_OUTPUTS = (*ID_IMAGES, *TOLERANCES)


@contextmanager
def drawn(name: str) -> Iterator[tuple[Images, Callable[[], gv.Report]]]:
    """The picture's six images, and a function that verifies it."""
    if name in classic.PROGRAMS:
        with legacy.Window(*scenes.SIZE, backend="gl") as window:
            classic.PROGRAMS[name]()
            yield _images(window.frame()), window.verify
        return
    # `verify` draws its own picture. It gets the scene anew, so that it finds the caches as the
    # render found them, and not as the render left them.
    yield _rendered(*_prepared(name)), lambda: _verified(*_prepared(name))


def _prepared(name: str) -> tuple[gv.Renderer, scenes.Shot]:
    shot = scenes.SCENES[name]()
    renderer = _renderer(shot.samples, shot.as_quads)
    for edit in shot.edits:
        renderer.render(shot.scene, shot.camera)
        edit()
    return renderer, shot


@cache
def _renderer(samples: int, as_quads: bool) -> gv.Renderer:
    renderer = gv.Renderer(*scenes.SIZE, backend="gl", samples=samples)
    if as_quads:
        backend = backend_of(renderer)
        assert isinstance(backend, GlBackend)
        backend.tools.widest_line = backend.tools.largest_point = 0
    return renderer


def _rendered(renderer: gv.Renderer, shot: scenes.Shot) -> Images:
    if shot.stacked_with:
        stack = renderer.render_stack(shot.scene, [shot.camera, *shot.stacked_with])
        return {name: np.concatenate(getattr(stack, name)) for name in _OUTPUTS}
    if shot.outputs_apart:
        images = {}
        for outputs in (("color",), ("depth", "zbuffer"), ID_IMAGES):
            frame = renderer.render(shot.scene, shot.camera, outputs=outputs)
            images |= {name: getattr(frame, name) for name in outputs}
        return images
    return _images(renderer.render(shot.scene, shot.camera))


def _verified(renderer: gv.Renderer, shot: scenes.Shot) -> gv.Report:
    """The report of the first view that fails, or else of the last."""
    for camera in (shot.camera, *shot.stacked_with):
        if not (report := renderer.verify(shot.scene, camera)).ok:
            break
    return report


def _images(frame: gv.Frame) -> Images:
    return {name: getattr(frame, name) for name in _OUTPUTS}
