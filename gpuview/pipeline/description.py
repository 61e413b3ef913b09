"""A scene and its cameras as the user gave them, with nothing worked out.

This is all that the reference gets of a scene. It composes the matrices, settles the materials and
orders the faces by itself, so that a fault in the GPU's front end cannot reach both sides.
"""

from typing import NamedTuple

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.environment import Fog, Light
from gpuview.pipeline.material import Material
from gpuview.pipeline.rig import Channel, Deformer, RigNode
from gpuview.pipeline.shadows import Shadow
from gpuview.viewing.lenses import Lens
from gpuview.viewing.placement import Placement
from gpuview.viewing.rect import Rect


class NodeDescription(NamedTuple):
    """A node's own properties, with nothing inherited."""

    # An index into the scene's nodes, lower than this node's own; None at the top.
    parent: int | None
    # Relative to the parent: (4, 4), or (N, 4, 4) for N instances.
    transform: Float64Array
    # A group has no mesh and no ID.
    mesh: Mesh | None
    material: Material
    object_id: int | None
    visible: bool
    pickable: bool


class TileDescription(NamedTuple):
    """A pinhole picture that is drawn in place of a part of a distorted one."""

    # (3, 3) from eye space to (u w, v w, w), where (u, v) counts its samples from the top left.
    matrix: Float64Array
    # At depth 1, no sample that is used has a lower w.
    least_w: float
    # The samples that a pixel of a line's width or a point's size takes; None if there are none.
    density: float | None


class ViewDescription(NamedTuple):
    """A camera, and the part of the image that it fills."""

    lens: Lens
    placement: Placement
    # The own (4, 4) transforms of the node that the camera is attached to, of that node's parent,
    # and so on upwards. Empty if it is not attached.
    carriers: tuple[Float64Array, ...]
    # The world plane that a mirror camera is reflected in.
    mirror: Vector | None
    rect: Rect
    depth_range: tuple[float, float]
    # None leaves the scene's.
    background: Vector | None
    # The index among the scene's nodes of the one that the camera is attached to, if it is there.
    carrier_node: int | None = None
    # If it is given, it replaces the lens in all but the near and far planes.
    tile: TileDescription | None = None
    # Only its background is drawn, since its pixels will come from tiles.
    blank: bool = False


class PoseDescription(NamedTuple):
    """The moment of an animation that a scene was last put into."""

    rig_nodes: tuple[RigNode, ...]
    # Empty for the rest pose.
    channels: tuple[Channel, ...]
    seconds: float
    # Both by index into the scene's nodes: the rig node whose transform a node takes, and what
    # makes a node's mesh. A node that has been assigned another since is in neither.
    moved: dict[int, int]
    deformers: dict[int, Deformer]


class SceneDescription(NamedTuple):
    """One picture of a scene. Later views cover earlier ones."""

    # Depth first: each node comes before its children, and those in the order of their adding.
    nodes: tuple[NodeDescription, ...]
    views: tuple[ViewDescription, ...]
    background: Vector
    # With none, a headlight shines.
    lights: tuple[Light, ...]
    ambient: Vector
    local_viewer: bool
    fog: Fog | None
    clip_planes: tuple[Vector, ...]
    shadows: tuple[Shadow, ...]
    # For a pick: unpickable nodes and shadows are left out, and colour does not matter.
    for_picking: bool = False
    # It overrides the transforms and meshes that it names, which hold the scene's own results.
    pose: PoseDescription | None = None
