"""gpuview's pytest plugin.

It stands outside the package so that pytest can load it without importing NumPy.
"""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from gpuview import Frame, Renderer, Report, Scene

_DEFAULTS = {"width": 320, "height": 240, "backend": "auto", "samples": 1}
_LONGEST_NAME = 100


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("gpuview")
    group.addoption(
        "--gpuview-update", action="store_true", help="store snapshots that are missing or differ"
    )
    group.addoption(
        "--gpuview-output",
        default="gpuview-failures",
        metavar="DIR",
        help="where the pictures of failures go, relative to the root directory",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "gpuview(width, height, backend, samples): the arguments of gpuview_renderer"
    )


@pytest.fixture(scope="session")
def _gpuview_renderers() -> Iterator[dict[object, "Renderer"]]:
    renderers: dict[object, Renderer] = {}
    yield renderers
    for renderer in renderers.values():
        renderer.close()


@pytest.fixture
def gpuview_renderer(
    request: pytest.FixtureRequest, _gpuview_renderers: dict[object, "Renderer"]
) -> "Renderer":
    """A renderer of 320x240, or as the `gpuview` marker says. Tests share it."""
    from gpuview.renderer import Renderer, is_open

    arguments: dict[str, Any] = dict(_DEFAULTS)
    for marker in reversed(list(request.node.iter_markers("gpuview"))):
        arguments |= dict(zip(_DEFAULTS, marker.args, strict=False)) | dict(marker.kwargs)
    key = tuple(arguments.items())
    if key not in _gpuview_renderers or not is_open(_gpuview_renderers[key]):
        _gpuview_renderers[key] = Renderer(**arguments)
    return _gpuview_renderers[key]


@pytest.fixture
def assert_verified(request: pytest.FixtureRequest) -> Callable[..., "Report"]:
    """`assert_verified(scene, camera)` fails unless the GPU agrees with the CPU reference.

    Args:
        scene: What to draw.
        camera: The camera. By default, one that fits the scene.
        renderer: The renderer to judge; `gpuview_renderer` by default.

    Returns:
        The report of `Renderer.verify`.
    """
    from gpuview.checking.snapshots import write_failure

    def check(scene: "Scene", camera: Any = None, renderer: "Renderer | None" = None) -> "Report":
        __tracebackhide__ = True
        report: Report = (renderer or request.getfixturevalue("gpuview_renderer")).verify(
            scene, camera
        )
        if not report.ok:
            raise AssertionError(f"{report}\n{write_failure(report, _failures(request, 'verify'))}")
        return report

    return check


@pytest.fixture
def gpuview_snapshot(request: pytest.FixtureRequest) -> Callable[..., None]:
    """`gpuview_snapshot(frame, name=None)` fails unless the picture matches the stored one.

    A frame's snapshot holds what any correct driver may make of its geometry.

    Args:
        picture: A frame, or an array that `gpuview.compare` takes.
        name: Tells one test's snapshots apart. By default they are numbered.
        **tolerances: The keywords of `gpuview.compare`.
    """
    from gpuview.checking.snapshots import snapshot_problem

    used: list[str] = []

    def check(picture: Any, name: str | None = None, **tolerances: Any) -> None:
        __tracebackhide__ = True
        label = name or (str(len(used) + 1) if used else "")
        if label in used:
            raise ValueError(f"this test already has a snapshot named {label!r}")
        used.append(label)
        folder = request.path.parent / "__snapshots__" / request.path.stem
        path = folder / f"{_file_name(request.node.nodeid.split('::', 1)[-1], label)}.npz"
        update = request.config.getoption("--gpuview-update")
        problem = snapshot_problem(
            picture, path, _failures(request, label), update=update, **tolerances
        )
        if problem:
            raise AssertionError(problem)

    return check


@pytest.fixture
def gpuview_run(request: pytest.FixtureRequest) -> Callable[..., list["Frame"]]:
    """`gpuview_run("program.py")` runs an OpenGL program with no display, and gives its frames.

    The working directory is put back afterwards.

    Args:
        program: The program's file. A relative path is looked for beside the test's file, and
            then in pytest's root directory.
        **keywords: Those of `gpuview.legacy.run`, such as `frames` and `events`.

    Returns:
        The frames, in the order in which the program showed them.
    """
    from gpuview import legacy

    def run(program: str | os.PathLike[str], **keywords: Any) -> list["Frame"]:
        __tracebackhide__ = True
        places = [folder / program for folder in (request.path.parent, request.config.rootpath)]
        path = next((place for place in places if place.exists()), Path(program))
        folder = Path.cwd()
        try:
            return legacy.run(path, **keywords)
        finally:
            os.chdir(folder)

    return run


def _failures(request: pytest.FixtureRequest, label: str) -> Path:
    top = request.config.rootpath / str(request.config.getoption("--gpuview-output"))
    return top / _file_name(request.node.nodeid, label)


def _file_name(test: str, label: str) -> str:
    """Safe on every file system. Whatever it drops, case included, goes into a digest."""
    whole = f"{test}--{label}" if label else test
    plain = re.sub(r"[^a-z0-9_-]+", "-", whole.lower()).strip("-")[:_LONGEST_NAME]
    if plain == whole:
        return plain
    return f"{plain}-{hashlib.sha256(whole.encode(errors='replace')).hexdigest()[:8]}"
