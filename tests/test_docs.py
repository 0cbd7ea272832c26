"""Every Python example and every `gss-torch` command in a code block of the manual runs, page by page."""

import re
import shlex
import shutil
import subprocess

import pytest
from support import EXAMPLES, ROOT, written

from gss_torch.search.settings import Settings

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page):
    return re.findall(r"(?ms)^```(python|sh|toml)\n(.*?)^```", page.read_text())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_examples_run(page, cli):
    shutil.copytree(EXAMPLES, "instances")
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            written("study.toml", code)
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if line.startswith("gss-torch "):
                printed = cli(*shlex.split(line, comments=True)[1:]).out
                assert printed
                assert "0 moved, 0 added, 0 dropped" not in printed, "an example of replanning must change something"
            elif line.startswith(("cp ", "echo ")):
                subprocess.run(line, shell=True, check=True)


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_is_described():
    page = (ROOT / "docs" / "algorithms.md").read_text()
    assert [name for name in Settings().as_dict() if f"`{name}`" not in page] == []
