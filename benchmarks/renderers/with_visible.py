"""What perfect culling would give, were it free: the plain draw of only the triangles that show.

They are found once, so the camera stands still.
"""

from functools import partial

from benchmarks.renderers import with_plain

start = partial(with_plain.start, only_visible=True)
