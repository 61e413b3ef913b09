"""The files of the page. They are read once, so no request ever names a file on disk."""

import base64
import hashlib
import json
from pathlib import Path
from string import Template
from typing import NamedTuple

_FOLDER = Path(__file__).parent / "page"
_TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8"}


class PageFiles(NamedTuple):
    # The content type and the content, by the path of the URL.
    files: dict[str, tuple[str, bytes]]
    # The Content-Security-Policy: the page runs its own scripts alone, and reaches no other site.
    policy: str

    @classmethod
    def read(cls, token: str) -> "PageFiles":
        files = {
            f"/{file.name}": (_TYPES[file.suffix], file.read_bytes())
            for file in sorted(_FOLDER.iterdir())
            if file.suffix in _TYPES
        }
        # Every request needs the token, and this map adds it to the scripts' imports.
        scripts = {f".{path}": f".{path}?token={token}" for path in files if path.endswith(".js")}
        import_map = json.dumps({"imports": scripts})
        template = Template((_FOLDER / "index.html").read_text("utf-8"))
        html = template.substitute(token=token, import_map=import_map)
        files["/"] = "text/html; charset=utf-8", html.encode()
        digest = base64.b64encode(hashlib.sha256(import_map.encode()).digest()).decode()
        policy = (
            f"default-src 'none'; script-src 'self' 'sha256-{digest}'; style-src 'self'; "
            "connect-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
        )
        return cls(files, policy)
