from types import SimpleNamespace

import pytest
import trimesh

from gpuview.cli import main


@pytest.fixture
def gpuview(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder that holds box.stl, of 2 by 4 by 6."""
    monkeypatch.chdir(tmp_path)
    trimesh.creation.box((2, 4, 6)).export("box.stl")

    def run(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
