"""The code that the GPU and the reference share by design, and the tests that judge it instead.

It makes plain input data: what it returns is the scene that both sides are asked to draw, so no
comparison of the two can see a fault in it.
"""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from mutations.faults import Fault


class Shared(NamedTuple):
    # Closed-form tests, or comparisons with Mesa's own fixed-function pipeline.
    tests: tuple[str, ...]
    # For each file below gpuview/, its functions with spaces between them. Both may hold wildcards.
    functions: dict[str, str]


SHARED = (
    # Matrices and cameras, which the user can read back.
    Shared(
        ("tests/test_builders.py", "tests/viewing"),
        {
            "viewing/transforms.py": "translate scale rotate reflect shear yaw_pitch_roll "
            "direction_at as_up_axis with_up _about _AXES",
            "viewing/camera.py": "Camera.perspective Camera.from_* Camera.oblique Camera.with_* "
            "Camera.through_screen Camera.orbit Camera.fit Camera.stereo_pair",
            "viewing/placement.py": "Placement.of_pose Placement.pose",
            "viewing/lenses.py": "*.between *.zoomed_out *.scaled oblique_slant _SLANTS",
            "scene/frozen.py": "FrozenScene._or_default",
            "viewing/computer_vision.py": "*",
            "viewing/controls.py": "*",
            "viewing/distortion.py": "as_distortion",
            "viewing/framing.py": "*",
            "viewing/named_views.py": "*",
            "viewing/screen.py": "*",
        },
    ),
    # Meshes, likewise.
    Shared(
        ("tests/test_builders.py", "tests/geometry"),
        {
            "geometry/mesh.py": "Mesh.__init__ Mesh.lines Mesh.points Mesh.from_* "
            "Mesh.with_vertices _named _with_new_seams",
            "geometry/mesh_input.py": "*",
            "geometry/seams.py": "*",
            "geometry/patches.py": "*",
            "geometry/polygons.py": "*",
            "geometry/primitives.py": "*",
            "geometry/shapes.py": "*",
        },
    ),
    # The name that picks an animation.
    Shared(("tests/scene/test_animation.py",), {"scene/animation.py": "Animator.name_of"}),
    # Argument conversion, and constructors that only check and store.
    Shared(
        (
            "tests/test_builders.py",
            "tests/pipeline",
            "tests/scene",
            "tests/gpu/test_pipeline_state.py",
            "tests/test_tensors.py",
        ),
        {
            "base/arguments.py": "*",
            "base/tensors.py": "*",
            "pipeline/environment.py": "Light Fog *.__post_init__",
            "pipeline/material.py": "Material Material.__post_init__ _as_*",
            "pipeline/shadows.py": "Shadow Shadow.__post_init__",
            "pipeline/texture.py": "Texture Texture.__post_init__",
            "pipeline/texture_images.py": "*",
            "scene/scene.py": "Scene.__init__ Scene.add Scene.remove Scene._free_id",
            "scene/trimesh_objects.py": "*",
        },
    ),
    # Which factor of a classic program's matrices counts as its lens, and gluPickMatrix's default.
    Shared(
        ("tests/legacy/test_framing.py",),
        {
            "legacy/core/framing.py": "framing_of _framing _camera_after",
            "legacy/glu_calls/viewing.py": "_viewport",
        },
    ),
    # The names, types and backgrounds of a frame's images.
    Shared(("tests/gpu/test_outputs.py",), {"pipeline/outputs.py": "*"}),
)

# A classic program's translation of calls into state and faces: all of legacy/ but the files below.
CLASSIC_STATE = Shared(
    (
        "tests/legacy/test_calls.py",
        "tests/legacy/test_random_calls.py",
        "tests/legacy/test_against_the_driver.py::test_pictures_and_printed_results_agree",
    ),
    {"legacy/*": "*"},
)
# Matrix calls and stacks, the placing of lights and clip planes, and framing are no part of it.
CLASSIC_PLACING = {
    "legacy/core/framing.py": "*",
    "legacy/core/matrix_stack.py": "*",
    "legacy/core/transforms.py": "*",
    "legacy/gl_calls/lighting.py": "light",
    "legacy/gl_calls/matrices.py": "*",
    "legacy/glu_calls/viewing.py": "*",
}

# Scenes in which `verify` must pass some wrong pictures, with the tests that hold gpuview to the
# right one. A driver may round a tie in z either way, end a line a pixel off, and choose among
# mipmap levels. And `verify` draws one view with all its outputs, so it never meets the code for a
# stack or for fewer outputs.
_SAME_AS_THE_WHOLE_FRAME = (
    "tests/frames/test_chosen_outputs.py::test_each_view_of_a_stack_is_the_frame_that_render_gives",
    "tests/frames/test_chosen_outputs.py::test_each_choice_equals_the_whole_frame",
)
BEYOND_VERIFY = {
    "exact_ties": ("tests/gpu/test_ties.py",),
    "small_ties": ("tests/gpu/test_compute_rasteriser.py::test_a_tie_goes_to_what_is_drawn_first",),
    "small_smoothed_ties": (
        "tests/gpu/test_compute_smoothing.py::test_a_tie_goes_to_what_is_drawn_first",
    ),
    # Its outlines draw each inner edge twice, so it has ties too. And the driver's own lines, if
    # they took the place of its quads, would be right as well.
    "quads": (
        "tests/drivers/test_lines_and_points.py::test_a_quad_follows_the_diamond_exit_rule",
        "tests/gpu/test_ties.py",
        "tests/checking/test_line_shape.py",
    ),
    "small_textured": ("tests/gpu/test_texture_levels.py",),
    "outputs_apart": _SAME_AS_THE_WHOLE_FRAME,
    "small_outputs_apart": _SAME_AS_THE_WHOLE_FRAME,
    "stacked": _SAME_AS_THE_WHOLE_FRAME,
}


def is_among(fault: Fault, functions: dict[str, str]) -> bool:
    return any(
        fnmatchcase(fault.owner, name)
        for file, names in functions.items()
        if fnmatchcase(fault.path, f"gpuview/{file}")
        for name in names.split()
    )


def tests_for(fault: Fault, shared: Iterable[Shared]) -> tuple[str, ...]:
    """The tests that judge a fault in shared code; none for a fault that `verify` must see."""
    group = next((group for group in shared if is_among(fault, group.functions)), None)
    if group is None or (group is CLASSIC_STATE and is_among(fault, CLASSIC_PLACING)):
        return ()
    return group.tests
