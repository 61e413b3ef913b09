"""`gpuview demo`: a render, a pick and a check of a built-in scene."""

from pathlib import Path

from gpuview.cli.demo_scene import demo_scene, overview
from gpuview.cli.options import Device, Folder
from gpuview.cli.output import print_fields
from gpuview.cli.smoothing import smooth_renderer
from gpuview.frames.frame import frame_files
from gpuview.renderer import Renderer
from gpuview.storage.atomic import write_files
from gpuview.storage.images import png


def demo(output: Folder = Path("out"), device: Device = None) -> int:
    """Render a built-in scene, pick a pixel, and verify the result."""
    scene, camera = demo_scene()
    x, y = 400, 330
    with smooth_renderer(
        lambda samples: Renderer(800, 560, samples=samples, device=device)
    ) as renderer:
        frame = renderer.render(scene, camera)
        hit = renderer.pick(scene, camera, x, y)
        report = renderer.verify(scene, camera)
    files = frame_files(frame, output) | {output / "overview.png": png(overview(frame))}
    write_files(files)
    print(f"Wrote {', '.join(path.name for path in files)} to {output}\n")
    print(f"Pixel ({x}, {y}):")
    print_fields(hit.to_dict() if hit else {"object_id": None})
    print(f"\n{report}")
    return 0 if report.ok else 1
