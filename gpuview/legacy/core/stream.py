"""Where glVertex and its attributes go. Calls only append bytes; NumPy does the rest later."""

import struct

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array, IntArray

# By the name of an attribute: (E, 4) values, and (E,) the vertex from which each holds.
AttributeChanges = dict[str, tuple[Float64Array, IntArray]]

DEFAULTS: dict[str, Vector] = {
    "colors": (1, 1, 1, 1),
    "normals": (0, 0, 1, 0),
    "uvs": (0, 0, 0, 1),
    "second_uvs": (0, 0, 0, 1),
    "edge_flags": (1, 0, 0, 0),
}
VERTEX, CHANGE = struct.Struct("3d"), struct.Struct("5d")
POSITIONS = bytearray()
# For each attribute: four values, and the length of POSITIONS when they were set.
CHANGES = {name: bytearray() for name in DEFAULTS}


def set_attribute(name: str, values: Vector) -> None:
    CHANGES[name].extend(CHANGE.pack(*values, len(POSITIONS)))


def latest(name: str) -> Vector | None:
    changes = CHANGES[name]
    return CHANGE.unpack(changes[-CHANGE.size :])[:4] if changes else None


def take() -> tuple[Float64Array, AttributeChanges]:
    """Empty the stream, and return its (V, 3) positions and its changes of attributes."""
    positions = np.frombuffer(bytes(POSITIONS)).reshape(-1, 3)
    POSITIONS.clear()
    attributes: AttributeChanges = {}
    for name, changes in CHANGES.items():
        if changes:
            entries = np.frombuffer(bytes(changes)).reshape(-1, 5)
            attributes[name] = entries[:, :4], entries[:, 4].astype(np.intp) // VERTEX.size
            changes.clear()
    return positions, attributes


def put_back(positions: Float64Array, attributes: AttributeChanges) -> None:
    for name, (values, starts) in attributes.items():
        CHANGES[name].extend(
            np.column_stack([values, len(POSITIONS) + VERTEX.size * starts]).tobytes()
        )
    POSITIONS.extend(positions.tobytes())
