"""Standard views of a scene, and pictures made of several views."""

from gpuview.frames.stereo import anaglyph
from gpuview.viewing.named_views import named, sheet, turntable
from gpuview.viewing.projections import fit_region

__all__ = ["anaglyph", "fit_region", "named", "sheet", "turntable"]
