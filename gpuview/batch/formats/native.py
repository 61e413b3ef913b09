"""gpuview's own layout: a PNG and an archive of arrays for each view."""

from gpuview.batch import layout
from gpuview.batch.formats.writer import Writer
from gpuview.batch.shots import Shot
from gpuview.frames.frame import Frame
from gpuview.renderer import Renderer


class NativeWriter(Writer):
    def write_view(self, shot: Shot, frame: Frame, renderer: Renderer) -> None:
        entry = layout.write_view(
            self.folder, shot.number, frame, shot.camera, self.settings.outputs
        )
        if self.settings.cameras is not None:
            entry |= {"size": frame.size, **shot.extra_keys()}
        self.views[shot.number] = entry
