"""Reading back what a batch wrote."""

import json
from pathlib import Path


def manifest(root):
    return json.loads(Path(root, "manifest.json").read_text())


def statuses(root):
    return {entry["folder"]: entry["status"] for entry in manifest(root)["models"]}


def contents(root):
    files = (path for path in Path(root).rglob("*") if path.is_file())
    return {str(path.relative_to(root)): path.read_bytes() for path in files}
