"""A window that asks for multisampling, which the pipeline does not have."""

import warnings

import pytest

from gpuview import legacy


@pytest.mark.parametrize(
    ("mode", "switch", "count"),
    [
        ("GLUT_MULTISAMPLE", "glEnable", 1),
        ("GLUT_MULTISAMPLE", "glDisable", 0),
        ("0", "glEnable", 0),
    ],
)
def test_there_is_one_warning_where_a_driver_would_smooth_edges(program, mode, switch, count):
    path = program(f"""
        glutInit(); glutInitDisplayMode({mode}); glutInitWindowSize(4, 4); glutCreateWindow("")
        {switch}(GL_MULTISAMPLE)
        glutDisplayFunc(lambda: glClear(GL_COLOR_BUFFER_BIT))
        glutIdleFunc(glutPostRedisplay); glutMainLoop()
        """)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        legacy.run(path, frames=2, backend="reference")
    assert sum("asks for multisampling" in str(each.message) for each in caught) == count
