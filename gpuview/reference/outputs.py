"""The reference's value for each measure and label of the table in pipeline/outputs.py."""

from collections.abc import Callable

from gpuview.base.arrays import AnyArray
from gpuview.pipeline.outputs import OUTPUTS, Output
from gpuview.reference.fragments import Fragments

# For K fragments, the (K,) or (K, channels) values that they write.
VALUES: dict[str, Callable[[Fragments], AnyArray]] = {
    "depth": lambda fragments: fragments.depths,
    "object_id": lambda fragments: fragments.faces.batch.object_ids[fragments.instances],
    "instance_id": lambda fragments: fragments.faces.batch.instance_ids[fragments.instances],
    "face_id": lambda fragments: fragments.faces.face_ids[fragments.owners],
}


def surface_outputs() -> list[Output]:
    """The measures and labels: the outputs that describe the surface under a pixel."""
    return [output for output in OUTPUTS.values() if output.kind in ("measure", "label")]


def values_of(output: Output, fragments: Fragments) -> AnyArray:
    return VALUES[output.name](fragments).astype(output.dtype)
