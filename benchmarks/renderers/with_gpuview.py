import gpuview as gv
from benchmarks.workloads import FAR, FOVY, NEAR


def prepare(workload):
    """A scene, a renderer, and the camera of each step."""
    scene, material = gv.Scene(), gv.Material(cull="back" if workload.cull else None)
    meshes = [gv.Mesh(*arrays) for arrays in workload.meshes]
    for index, place in zip(workload.which, gv.transforms.translate(workload.places), strict=True):
        scene.add(meshes[index], place, material)
    lens = gv.Camera.perspective(FOVY, NEAR, FAR)
    return scene, lambda step: lens.look_at(workload.eye(step), (0, 0, 0))


def start(workload, backend="gl"):
    scene, camera = prepare(workload)
    renderer, nodes = gv.Renderer(*workload.size, backend), scene.nodes

    def frame(step):
        if workload.moving:
            scene.set_transforms(nodes, gv.transforms.translate(workload.places_at(step)))
        found = renderer.render(scene, camera(step))
        return found.depth, found.color, found.object_id, found.face_id

    return frame, lambda depth: depth < FAR
