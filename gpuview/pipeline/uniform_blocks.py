"""The records that shaders read, each as one named dtype.

Their GLSL declarations and the layout of their bytes both follow from these dtypes.
"""

import numpy as np

from gpuview.pipeline import std140
from gpuview.pipeline.environment import MOST_CLIP_PLANES, MOST_LIGHTS
from gpuview.pipeline.std140 import FLOAT, MAT3, MAT4, UVEC4, VEC2, VEC3, VEC4

# A mirror camera and a shadow each add a clip plane to the user's.
CLIP_DISTANCES = MOST_CLIP_PLANES + 2

# Positions and directions are in eye space.
LIGHT = std140.struct(
    "Light",
    # With w = 0, this is the unit direction towards the light.
    position=VEC4,
    ambient=VEC4,
    diffuse=VEC4,
    specular=VEC4,
    spot_direction=VEC3,
    spot_cos_cutoff=FLOAT,
    # Constant, linear and quadratic.
    attenuation=VEC3,
    spot_exponent=FLOAT,
    # Only physical lighting reads these. The last two are 0 where nothing fades.
    intensity=FLOAT,
    inverse_range=FLOAT,
    # 1 / (cos inner_cutoff - cos cutoff).
    spot_fade_rate=FLOAT,
)

# What all draws of a pass share.
VIEW_BLOCK = std140.struct(
    "View",
    projection=MAT4,
    scene_ambient=VEC4,
    fog_color=VEC4,
    fog_end=FLOAT,
    # 1 / (end - start) of linear fog.
    fog_per_unit=FLOAT,
    fog_density=FLOAT,
    # What a unit of polygon offset adds to NDC z, where the z-buffer holds floats.
    offset_unit=FLOAT,
    viewport_size=VEC2,
    # From eye space to eye space, as the planes below are in eye space.
    shadow_matrix=MAT4,
    shadow_color=VEC4,
    clip_planes=std140.array(VEC4, CLIP_DISTANCES),
    lights=std140.array(LIGHT, MOST_LIGHTS),
)

# The lighting terms of a surface's front or back.
SIDE = std140.struct(
    "Side", ambient=VEC4, diffuse=VEC4, specular=VEC4, emission=VEC3, shininess=FLOAT
)

# What belongs to one draw.
MATERIAL_BLOCK = std140.struct(
    "Material",
    front=SIDE,
    back=SIDE,
    back_color=VEC4,
    texture_transform=MAT3,
    # For each texture unit, the colour that its "blend" mode mixes in.
    texture_tints=std140.array(VEC4, 2),
    # From 0 to 255.
    alpha_threshold=FLOAT,
    # Of lines and points, in pixels.
    thickness=FLOAT,
    offset_factor=FLOAT,
    offset_units=FLOAT,
    emissive_map_transform=MAT3,
    metallic_roughness_map_transform=MAT3,
    normal_map_transform=MAT3,
    occlusion_map_transform=MAT3,
    metallic=FLOAT,
    roughness=FLOAT,
    normal_scale=FLOAT,
    occlusion_strength=FLOAT,
    emission_strength=FLOAT,
    # 32 rows of 32 bits.
    stipple=std140.array(UVEC4, 8),
)

# In the order of their binding points.
UNIFORM_BLOCKS = VIEW_BLOCK, MATERIAL_BLOCK

# One row of the instance table. It is read as vertex attributes, or as texels of four words.
INSTANCE: np.dtype[np.void] = std140.struct(
    "Instance",
    modelview=MAT4,
    color=VEC4,
    # The object ID and the instance ID. For the compute passes: the first face of the row's mesh
    # among merged ones, and 1 if the row is drawn.
    ids=UVEC4,
)
