"""Small triangles in compute shaders, which need OpenGL 4.3.

llvmpipe transforms and sets up triangles on one thread, at about 100 ns each, while its compute
shaders use every core. `rasteriser` draws a whole picture of small opaque triangles there, and
`smoother` draws its colour with four samples a pixel. For any other picture, `culling` finds the
triangles that the driver need not see.
"""
