"""Where a camera stands, kept as its parameters so that the reference can rebuild the matrix."""

from dataclasses import dataclass, field

from gpuview.arguments import Array, Vector, as_vector, frozen, set_fields
from gpuview.viewing.transforms import look_at


@dataclass(frozen=True)
class Placement:
    eye: Vector = (0.0, 0.0, 0.0)
    target: Vector = (0.0, 0.0, -1.0)
    up: Vector = (0.0, 1.0, 0.0)
    matrix: Array = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        eye, target, up = (as_vector(getattr(self, name), name) for name in ("eye", "target", "up"))
        set_fields(self, eye=eye, target=target, up=up, matrix=frozen(look_at(eye, target, up)))
