"""Imports point one way, in the order of the table in docs/architecture.md."""

import ast
import re
from graphlib import TopologicalSorter

from support import ROOT

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "gss_torch").rglob("*.py")
}


def imported_by(module):
    """At any depth: inside functions, and for type checking too."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            found |= {name if (name := f"{node.module}.{one.name}") in FILES else node.module for one in node.names}
    return found & FILES.keys()


def test_no_modules_import_each_other():
    assert len(list(TopologicalSorter({name: imported_by(name) for name in FILES}).static_order())) == len(FILES)


def test_each_package_imports_only_those_above_it():
    table = (ROOT / "docs" / "architecture.md").read_text().split("| package | job |")[1].split("\n\n")[0]
    rows = [re.findall(r"`(\w+)`", row.split("|")[1]) for row in table.strip().splitlines()]
    level = {name: index for index, names in enumerate(rows) for name in names}
    for module in FILES.keys() - {"gss_torch"}:
        for other in imported_by(module):
            assert other != "gss_torch", f"{module} imports the top package"
            assert level[other.split(".")[1]] <= level[module.split(".")[1]], f"{module} imports {other}"
