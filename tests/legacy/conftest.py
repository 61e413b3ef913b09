import textwrap

import pytest

from gpuview import legacy


@pytest.fixture(params=["gl", "reference"])
def window(request):
    with legacy.Window(32, 32, request.param) as opened:
        yield opened


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Writes a program that has imported all of PyOpenGL, and gives its path."""
    monkeypatch.chdir(tmp_path)

    def write(text):
        imports = "; ".join(f"from OpenGL.{part} import *" for part in ("GL", "GLU", "GLUT"))
        (tmp_path / "program.py").write_text(imports + textwrap.dedent(text))
        return tmp_path / "program.py"

    return write
