"""pyrender's flags and defaults, with the same values."""

DEFAULT_Z_NEAR = 0.05
DEFAULT_Z_FAR = 100.0
DEFAULT_SCENE_SCALE = 2.0
# Of each kind of light.
MAX_N_LIGHTS = 4


class RenderFlags:
    """Options of `OffscreenRenderer.render`. They are integers, to be combined with `|`.

    Attributes:
        NONE: Lit RGB, and depth.
        DEPTH_ONLY: Return the depth alone.
        OFFSCREEN: Always in effect.
        FLIP_WIREFRAME: Outline the solid materials, and fill the wireframe ones.
        ALL_WIREFRAME: Outline all triangles.
        ALL_SOLID: Fill all triangles.
        SHADOWS_DIRECTIONAL: Directional lights cast shadows.
        SHADOWS_POINT: An error if the scene has a point light.
        SHADOWS_SPOT: Spot lights cast shadows.
        SHADOWS_ALL: The three above.
        VERTEX_NORMALS: Draws nothing off-screen, and warns.
        FACE_NORMALS: Likewise.
        SKIP_CULL_FACES: Draw back faces too.
        RGBA: The colour has four channels.
        FLAT: Base colours as they are given, without lighting or gamma.
        SEG: Each node in its colour from `seg_node_map`, on black, with hard edges.
    """

    NONE = 0
    DEPTH_ONLY = 1 << 0
    OFFSCREEN = 1 << 1
    FLIP_WIREFRAME = 1 << 2
    ALL_WIREFRAME = 1 << 3
    ALL_SOLID = 1 << 4
    SHADOWS_DIRECTIONAL = 1 << 5
    SHADOWS_POINT = 1 << 6
    SHADOWS_SPOT = 1 << 7
    SHADOWS_ALL = SHADOWS_DIRECTIONAL | SHADOWS_POINT | SHADOWS_SPOT
    VERTEX_NORMALS = 1 << 8
    FACE_NORMALS = 1 << 9
    SKIP_CULL_FACES = 1 << 10
    RGBA = 1 << 11
    FLAT = 1 << 12
    SEG = 1 << 13


class TextAlign:
    """Places for a Viewer's captions. Nothing here reads them, but scripts import them."""

    CENTER, CENTER_LEFT, CENTER_RIGHT = range(3)
    BOTTOM_LEFT, BOTTOM_RIGHT, BOTTOM_CENTER = range(3, 6)
    TOP_LEFT, TOP_RIGHT, TOP_CENTER = range(6, 9)


class GLTF:
    """glTF's numbers for a primitive's mode, and for a sampler's filters and wrapping."""

    POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN = range(7)
    NEAREST, LINEAR = 0x2600, 0x2601
    NEAREST_MIPMAP_NEAREST, LINEAR_MIPMAP_NEAREST = 0x2700, 0x2701
    NEAREST_MIPMAP_LINEAR, LINEAR_MIPMAP_LINEAR = 0x2702, 0x2703
    REPEAT, CLAMP_TO_EDGE, MIRRORED_REPEAT = 0x2901, 0x812F, 0x8370
