"""MkDocs hooks that add the files outside docs/ to the site.

The manual's links are written for the plain files. These hooks give each linked file a page, and
point the links at it, so that a strict build still finds every broken one.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
# By path in the repository, the page that each file becomes.
PAGES = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
    "LICENSE": "license.md",
    "ci/github-workflow.yml": "examples/github-workflow.md",
    **{f"examples/{path.name}": f"examples/{path.stem}.md" for path in ROOT.glob("examples/*.py")},
}
_SOURCES = {page: source for source, page in PAGES.items()}
_LANGUAGES = {".py": "python", ".yml": "yaml"}
_LINK_TARGET = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, page in PAGES.items():
        text, suffix = (ROOT / source).read_text(encoding="utf-8"), Path(source).suffix
        if suffix != ".md":
            text = f"# {source}\n\n````{_LANGUAGES.get(suffix, 'text')}\n{text}````\n"
        is_example = page.startswith("examples/")
        inclusion = InclusionLevel.NOT_IN_NAV if is_example else InclusionLevel.INCLUDED
        files.append(File.generated(config, page, content=text, inclusion=inclusion))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    name = page.file.src_uri
    source = _SOURCES.get(name, f"docs/{name}")
    if not source.endswith(".md"):
        return markdown

    def in_the_site(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[0]))
        target = PAGES.get(target) or posixpath.relpath(target, "docs")
        return posixpath.relpath(target, posixpath.dirname(name) or ".")

    return _LINK_TARGET.sub(in_the_site, markdown)
