"""Drawing a scene or a classic program by its name, in the same way for both."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import gpuview as gv
from gpuview import legacy
from mutations import classic, scenes
from mutations.visibility import ID_IMAGES, TOLERANCES, Images

NAMES = (*scenes.SCENES, *classic.PROGRAMS)


@contextmanager
def drawn(name: str) -> Iterator[tuple[Images, Callable[[], gv.Report]]]:
    """The picture's six images, and a function that verifies it."""
    if name in classic.PROGRAMS:
        with legacy.Window(*scenes.SIZE, backend="gl") as window:
            classic.PROGRAMS[name]()
            yield _images(window.frame()), window.verify
        return
    shot, renderer = scenes.SCENES[name](), _renderer()
    for edit in shot.edits:
        renderer.render(shot.scene, shot.camera)
        edit()
    frame = renderer.render(shot.scene, shot.camera)
    yield _images(frame), lambda: renderer.verify(shot.scene, shot.camera)


@cache
def _renderer() -> gv.Renderer:
    return gv.Renderer(*scenes.SIZE, backend="gl")


def _images(frame: gv.Frame) -> Images:
    return {name: getattr(frame, name) for name in (*ID_IMAGES, *TOLERANCES)}
