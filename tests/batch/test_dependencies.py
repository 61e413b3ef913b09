"""A batch and the files that its models refer to."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import gpuview as gv

from support import model_files as files


def test_resuming_notices_a_changed_texture_library_or_buffer(tmp_path):
    obj, gltf = tmp_path / "a.obj", tmp_path / "b.gltf"
    data = files.document()[1]
    obj.write_bytes(b"mtllib a.mtl\nusemtl m\n" + files.obj())
    gltf.write_bytes(files.gltf(buffers=[{"byteLength": len(data), "uri": "b.bin"}]))
    (tmp_path / "b.bin").write_bytes(data)

    def rendered_after(name, content):
        (tmp_path / name).write_bytes(content)
        with ThreadPoolExecutor(1) as pool, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            options = {"views": 1, "size": (8, 8), "backend": "reference", "progress": False}
            result = gv.render_batch([obj, gltf], tmp_path / "set", executor=pool, **options)
        return list(result.rendered), " ".join(str(each.message) for each in caught)

    assert rendered_after("a.mtl", b"newmtl m\nmap_Kd a.png")[0] == [obj, gltf]
    assert rendered_after("other.png", files.png([[9]]))[0] == []
    # The texture was missing, and then it changes.
    assert rendered_after("a.png", files.png([[99]]))[0] == [obj]
    assert rendered_after("a.png", files.png([[255]]))[0] == [obj]
    assert rendered_after("b.bin", bytes(4) + data[4:])[0] == [gltf]
    models, messages = rendered_after("a.mtl", b"newmtl m\nd 0")
    assert models == [obj]
    assert "nothing shows: its surfaces are fully transparent" in messages
