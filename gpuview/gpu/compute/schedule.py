"""Sharing out a batch's faces among invocations, as glsl/compute/schedule.glsl takes them."""

import math
from typing import NamedTuple

from gpuview.gpu.compute.layout import HANDS, LANES

# Each has a bit of a word.
MOST_TURNS = 32
# The least that OpenGL 4.3 offers along each axis.
_MOST_GROUPS = 65535
MOST_TRIANGLES = (_MOST_GROUPS - HANDS) * MOST_TURNS * LANES


class Schedule(NamedTuple):
    # The faces of one invocation.
    turns: int
    # The invocations of one instance.
    shares_per_row: int
    # The work groups of one layer, which make whole hands.
    groups: int


def schedule_of(faces: int, instances: int) -> Schedule:
    shares = math.ceil(faces / MOST_TURNS)
    groups = groups_for(shares * instances)
    if instances == 1:
        shares = groups * LANES
    return Schedule(math.ceil(faces / shares), shares, groups)


def groups_for(invocations: int) -> int:
    """The fewest work groups that hold them and make whole hands."""
    return math.ceil(invocations / (LANES * HANDS)) * HANDS
