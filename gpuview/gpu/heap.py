"""Keeping the memory of one frame for the next."""

from functools import cache

import numpy as np

# Just under the largest size to which glibc adapts.
_BLOCK_BYTES = 31 * 2**20


@cache
def keep_freed_memory() -> None:
    """Freeing one large block makes glibc keep up to twice its size, as mallopt(3) describes.

    Otherwise the images of each frame, and llvmpipe's bins, go back to the kernel and are faulted
    in again, which can take as long as the drawing. The block is never touched, so costs nothing.
    """
    np.empty(_BLOCK_BYTES, np.uint8)
