"""A classic program's matrix calls as it made them, with nothing worked out.

The reference builds its own matrices from these records, so that a fault in gpuview's gluLookAt or
glRotate cannot reach both sides of a check.
"""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from gpuview.base.arguments import Vector

# The arguments are those of the call. gluPickMatrix's viewport follows its other four, and the
# two that multiply by a matrix have its 16 numbers. Loading a matrix starts a new chain with it.
CallName = Literal[
    "glTranslate",
    "glScale",
    "glRotate",
    "glMultMatrix",
    "glMultTransposeMatrix",
    "glOrtho",
    "glFrustum",
    "gluOrtho2D",
    "gluPerspective",
    "gluLookAt",
    "gluPickMatrix",
]


class MatrixCall(NamedTuple):
    """The last call of a chain. The empty chain, None, stands for the identity.

    Chains share their beginnings, so a call or a glPushMatrix copies nothing. The methods below
    replace those of a tuple, which would recurse once for each link.
    """

    name: CallName
    arguments: Vector
    previous: "MatrixCall | None"
    # The number of calls in the chain, with this one.
    length: int

    def in_order(self) -> list[tuple[CallName, Vector]]:
        """The name and arguments of each call of the chain, from the first on."""
        calls = []
        link: MatrixCall | None = self
        while link is not None:
            calls.append((link.name, link.arguments))
            link = link.previous
        return calls[::-1]

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, MatrixCall)
            and self.length == other.length
            and self.in_order() == other.in_order()
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self.name, self.arguments, self.length))

    def __repr__(self) -> str:
        return f"chain_of({self.in_order()})"

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        return chain_of, (self.in_order(),)


Chain = MatrixCall | None


def extended(chain: Chain, name: CallName, arguments: Vector) -> MatrixCall:
    return MatrixCall(name, arguments, chain, 1 if chain is None else chain.length + 1)


def chain_of(calls: Iterable[tuple[CallName, Vector]]) -> Chain:
    chain = None
    for name, arguments in calls:
        chain = extended(chain, name, arguments)
    return chain


class GivenVector(NamedTuple):
    """A position, direction or plane in object coordinates, and the model-view matrix just then."""

    values: Vector
    modelview: Chain = None


class GivenLight(NamedTuple):
    position: GivenVector
    spot_direction: GivenVector


class ViewCalls(NamedTuple):
    """What all rows of a pass share."""

    projection: Chain
    # To keep depth metric, the front end may move a factor from one matrix to the other. Then one
    # of these is the beginning of that matrix's chain, up to its last projection call: the lens.
    # What follows a lens in the projection matrix becomes the view matrix.
    projection_lens: Chain
    # A lens in the model-view matrices goes into the projection.
    modelview_lens: Chain
    # As for glViewport, from the bottom left of a window that is `window_height` high.
    viewport: tuple[int, int, int, int]
    window_height: int
    # As given to glDepthRange, and so not clamped.
    depth_range: tuple[float, float]
    # One for each light and each clip plane of the pass's environment.
    lights: tuple[GivenLight, ...]
    clip_planes: tuple[GivenVector, ...]


class PassCalls(NamedTuple):
    view: ViewCalls
    # One for each row of the instance table.
    modelviews: tuple[Chain, ...]
