"""A MkDocs hook for links that leave docs/, such as `../examples/thirty_seeds.py`.

Such a link works in a clone, but the site holds only docs/. So each linked file is copied into the site, and a link to
a folder becomes its text.
"""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
LINK = re.compile(r"\[(?P<text>[^\]]*)\]\(\.\./(?P<path>[^)#]+)(#[^)]*)?\)")


def place_in_site(path: str) -> str:
    """Anything but a picture ends in .txt, which a browser shows and does not download."""
    return f"repository/{path}" if path.endswith((".png", ".svg")) else f"repository/{path}.txt"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    linked = {link["path"] for page in files.documentation_pages() for link in LINK.finditer(page.content_string)}
    for path in sorted(linked):
        if (ROOT / path).is_file():
            files.append(File.generated(config, place_in_site(path), abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    def relinked(link: re.Match[str]) -> str:
        if (ROOT / link["path"]).is_dir():
            return link["text"]
        return f"[{link['text']}]({place_in_site(link['path'])})"

    return LINK.sub(relinked, markdown)
