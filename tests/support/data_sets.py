"""Reading back what a batch wrote."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gpuview as gv


def manifest(root):
    return json.loads(Path(root, "manifest.json").read_text())


def statuses(root):
    return {entry["folder"]: entry["status"] for entry in manifest(root)["models"]}


def contents(root):
    files = (path for path in Path(root).rglob("*") if path.is_file())
    return {str(path.relative_to(root)): path.read_bytes() for path in files}


def read_json(*parts):
    return json.loads(Path(*parts).read_text())


def batch(models, output="set", **options):
    """A quiet batch in this process."""
    with ThreadPoolExecutor(1) as thread:
        return gv.render_batch(models, output, executor=thread, progress=False, **options)
