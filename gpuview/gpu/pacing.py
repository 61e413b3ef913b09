"""Keeping llvmpipe's threads busy."""

from collections.abc import Iterator

from gpuview.gpu.calls import Calls

# Each flush walks over the tiles of the image again.
_FACES_A_FLUSH, _MOST_FLUSHES = 6000, 8


def flushed(gl: Calls, faces: range) -> Iterator[range]:
    """`faces` in stretches, so that one is rasterised while this thread sets up the next."""
    count = min(max(len(faces) // _FACES_A_FLUSH, 1), _MOST_FLUSHES)
    for part in range(count):
        if part:
            gl.Flush()
        yield faces[len(faces) * part // count : len(faces) * (part + 1) // count]
