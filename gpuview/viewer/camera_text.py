"""The view as text to copy: Python, or options for the commands."""

import shlex
from collections.abc import Iterable
from typing import NamedTuple

from gpuview.base.arguments import Size
from gpuview.viewer.shot import Shot
from gpuview.viewing.free_camera import parallel_window
from gpuview.viewing.transforms import UpAxis, with_up


class Moment(NamedTuple):
    """A moment of one of the scene's animations."""

    animation: str
    seconds: float


def as_python(shot: Shot, size: Size, samples: int, moment: Moment | None) -> str:
    """Statements that pose `scene` and set `camera`."""
    planes = f"near={_number(shot.near)}, far={_number(shot.far)}"
    if shot.is_parallel:
        window = _numbers(parallel_window(shot.projection, shot.extent, shot.distance, size), ", ")
        lens = f"orthographic({window}, {planes})"
        if shot.projection != "orthographic":
            lens = f'oblique({window}, {planes}, angles="{shot.projection}")'
    else:
        lens = f"perspective({_number(shot.fov)}, {planes})"
    smoothing = f", samples={samples}" if samples > 1 else ""
    lines = [
        f"# For gv.Renderer({size[0]}, {size[1]}{smoothing})",
        f"camera = gv.Camera.{lens}.look_at(",
        f"    eye=({_numbers(shot.eye, ', ')}),",
        f"    target=({_numbers(shot.target, ', ')}),",
        f"    up=({_numbers(shot.view_up, ', ')}),",
        ")",
    ]
    if moment is not None:
        lines.append(f"scene.pose({moment.animation!r}, {_number(moment.seconds)})")
    return "\n".join(lines)


def as_options(
    shot: Shot, size: Size, up: UpAxis, moment: Moment | None, others: Iterable[str]
) -> str:
    """Options for `gpuview render`, quoted for a POSIX shell. `others` are added as they are."""
    words = ["--size", f"{size[0]}x{size[1]}"]
    words += ["--eye", _numbers(shot.eye), "--target", _numbers(shot.target)]
    if shot.view_up != tuple(with_up((0, 1, 0), up)):
        words += ["--view-up", _numbers(shot.view_up)]
    if up != "y":
        words += ["--up", up]
    if shot.is_parallel:
        words += ["--projection", shot.projection, "--extent", _number(shot.extent)]
    else:
        words += ["--fov", _number(shot.fov)]
    words += ["--near", _number(shot.near), "--far", _number(shot.far)]
    if moment is not None:
        words += ["--animation", moment.animation, "--time", _number(moment.seconds)]
    return shlex.join([*words, *others])


def _number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value)).removesuffix(".0")


def _numbers(values: Iterable[float], separator: str = ",") -> str:
    return separator.join(map(_number, values))
