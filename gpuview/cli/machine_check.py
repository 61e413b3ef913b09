"""What `gpuview doctor` finds out about this machine."""

import platform
from typing import Any

from gpuview import __version__, shapes
from gpuview.backends.devices import list_devices
from gpuview.errors import ContextError
from gpuview.pipeline.backend import driver_of
from gpuview.renderer import Renderer, backend_of
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera


def examine(device: int | str | None) -> dict[str, Any]:
    """What `gpuview doctor --json` prints."""
    found: dict[str, Any] = {"gpuview": __version__, "python": platform.python_version()}
    found["devices"] = []
    for listed in list_devices():
        entry = {"index": listed.number, "api": listed.api, "usable": listed.usable}
        if listed.cuda_number is not None:
            entry["cuda"] = listed.cuda_number
        entry["name" if listed.usable else "error"] = listed.description
        found["devices"].append(entry)
    try:
        with Renderer(32, 32, "gl", device=device) as renderer:
            driver = driver_of(backend_of(renderer))
            found["chosen"] = {
                "index": driver.device_index,
                "name": renderer.device,
                "gl": driver.gl_version,
            }
            found["limits"] = driver.limits._asdict()
            found["ok"] = found["test_render"] = _test_render(renderer)
    except ContextError as error:
        found |= {"chosen": None, "ok": False, "error": str(error)}
    return found


def _test_render(renderer: Renderer) -> bool:
    """A unit cube 3 away, in a 2 by 2 window: a white square of 16 by 16 pixels at depth 2.5."""
    scene = Scene()
    scene.add(shapes.cube(), id=7)
    camera = Camera.orthographic(-1, 1, -1, 1, 1, 5).look_at((0, 0, 3), (0, 0, 0))
    frame = renderer.render(scene, camera)
    square = (slice(8, 24),) * 2
    return bool(
        frame.mask.sum() == 256
        and (frame.object_id[square] == 7).all()
        and (frame.color[square] >= 254).all()
        and abs(frame.depth[square] - 2.5).max() < 1e-5
        and renderer.verify(scene, camera).ok
    )
