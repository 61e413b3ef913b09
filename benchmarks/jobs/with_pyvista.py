"""One actor, whose points change in place. Pixels are read straight from VTK's window."""

from benchmarks.jobs import VIEWS, linear_depth, stacked, vertex_normals
from benchmarks.renderers.with_pyvista import pyvista
from benchmarks.workloads import FAR, FOVY, NEAR


def _prepare(job, colored):
    """A function that draws from an eye, and the mesh."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkFloatArray, vtkUnsignedCharArray

    width, height = job.size
    mesh = pyvista.PolyData.from_regular_faces(job.vertices.astype("f4"), job.faces)
    mesh.point_data.active_normals = job.normals.astype("f4")
    plotter = pyvista.Plotter(off_screen=True, window_size=[width, height], lighting="none")
    plotter.add_light(pyvista.Light(light_type="headlight"))
    plotter.disable_anti_aliasing()
    plotter.add_mesh(mesh, culling="back", lighting=colored).prop.interpolation = "gouraud"
    plotter.show(auto_close=False)
    camera, corners = plotter.camera, (0, 0, width - 1, height - 1)
    camera.focal_point, camera.up, camera.view_angle = (0, 0, 0), (0, 1, 0), FOVY

    def draw(eye):
        camera.SetPosition(eye)
        camera.SetClippingRange(NEAR, FAR)
        # `get_image_depth` and `image` would pass the pixels through filters, and copy them.
        window, z, color = plotter.render_window, vtkFloatArray(), vtkUnsignedCharArray()
        window.Render()
        window.GetZbufferData(*corners, z)
        images = [linear_depth(vtk_to_numpy(z))]
        if colored:
            window.GetRGBACharPixelData(*corners, 0, color)
            images.append(vtk_to_numpy(color))
        return [image.reshape(height, width, -1)[::-1] for image in images]

    return draw, mesh


def overlay(job):
    draw, mesh = _prepare(job, True)

    def step(number):
        vertices = job.vertices_at(number)
        mesh.points[:] = vertices
        mesh.point_data.active_normals[:] = vertex_normals(vertices, job.faces)
        return draw(job.eye(0))

    return step


def poses(job):
    draw, _ = _prepare(job, False)
    return lambda number: draw(job.eye(number % 8))


def views(job):
    draw, _ = _prepare(job, True)
    eyes = [job.eye(number) for number in range(VIEWS)]
    return lambda _: stacked(map(draw, eyes))
