import pytest

import gpuview as gv


@pytest.fixture
def loaded(tmp_path):
    """Writes files into a folder of their own, and loads the first."""

    def load(name, content, others=None, **options):
        for relative, data in {name: content, **(others or {})}.items():
            (path := tmp_path / "model" / relative).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data.encode() if isinstance(data, str) else data)
        return gv.load(tmp_path / "model" / name, **options)

    return load
