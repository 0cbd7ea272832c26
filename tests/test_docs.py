"""The code blocks of the manual run, page by page, in a folder that holds a copy of instances/.

- `python` blocks of one page share their names.
- In `sh` blocks, every line of a tutorial runs. On other pages, only `gss-torch`, `cp` and `echo` do.
- A block with `title="some/file.csv"` after its language is written to that file, and a bare `toml` one to study.toml.
- In a tutorial, a `text` block is what the block before it prints. `...` stands for anything, and spacing is free.
- Indented blocks do not run.
"""

import doctest
import re
import shlex
import shutil
import subprocess
import sys

import pytest
import torch
from support import EXAMPLES, ROOT, written

from gss_torch.search.settings import Settings

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page):
    """The language, file name and text of each fenced block."""
    return re.findall(r'(?ms)^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', page.read_text())


def run_commands(code, cli, every_line):
    """Returns what they print."""
    printed = ""
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("gss-torch "):
            out = cli(*shlex.split(line, comments=True)[1:]).out
            assert out
            assert "0 moved, 0 added, 0 dropped" not in out, "an example of replanning must change something"
            printed += out
        elif every_line or line.startswith(("cp ", "echo ")):
            printed += subprocess.run(line, shell=True, check=True, stdout=subprocess.PIPE, text=True).stdout
    return printed


def is_shown_truly(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, flags)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_examples_run(page, cli, capsys):
    shutil.copytree(EXAMPLES, "instances")
    is_tutorial = page.name.startswith("tutorial-")
    names, printed = {}, ""
    for language, file, code in blocks(page):
        if file or language == "toml":
            written(file or "study.toml", code)
        elif language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = run_commands(code, cli, every_line=is_tutorial)
        elif language == "text" and is_tutorial and not torch.cuda.is_available():  # a GPU gives other fronts
            assert is_shown_truly(code, printed), f"the page shows\n{code}\nbut the block before it prints\n{printed}"


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_is_described():
    page = (ROOT / "docs" / "algorithms.md").read_text()
    assert [name for name in Settings().as_dict() if f"`{name}`" not in page] == []


WITH_THE_RULE = """
from gss_torch.rules import registry
from min_window import MinWindow

rule = MinWindow()
registry.RULES += (rule,)
registry.CONTACT_RULES.append(rule)
registry.COLUMNS.extend(rule.columns)

import gss_torch as gss

def span(start, end):
    return {"spacecraft": "Probe", "start": f"2027-01-04T{start}Z", "end": f"2027-01-04T{end}Z"}

windows = [span(*times) | {"station": "North"} for times in (("01:00", "01:05"), ("02:00", "02:10"))]
requests = [span("00:00", "09:00") | {"required_s": 240, "Min window (min)": least} for least in (8, 11)]
instance = gss.Instance.from_tables(windows, requests)
plan = gss.load_result(gss.plan(instance, evaluations=100).save("planned"))
print(plan.contacts().start.dt.hour.tolist(), plan.unmet[0].reason)
print(gss.score(plan.instance, [windows[0] | {"request": "r1"}]).broken)
"""


def test_the_guides_rule_needs_only_its_file_and_its_registration():
    (code,) = (code for _, file, code in blocks(ROOT / "docs" / "extending.md") if file == "min_window.py")
    written("min_window.py", code)
    planned, scored = subprocess.check_output([sys.executable, "-c", WITH_THE_RULE], text=True).splitlines()
    assert planned == "[2] min_window: the windows of at least 11m give 0s of the 4m needed"
    assert "min_window: Probe at North" in scored
