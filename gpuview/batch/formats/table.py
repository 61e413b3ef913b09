"""The writer of each format."""

from gpuview.batch.choices import Format
from gpuview.batch.formats.bop import BopWriter
from gpuview.batch.formats.coco import CocoWriter
from gpuview.batch.formats.native import NativeWriter
from gpuview.batch.formats.nerf import NerfWriter
from gpuview.batch.formats.writer import Writer

WRITERS: dict[Format, type[Writer]] = {
    "gpuview": NativeWriter,
    "bop": BopWriter,
    "coco": CocoWriter,
    "nerf": NerfWriter,
}
