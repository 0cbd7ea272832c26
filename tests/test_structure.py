"""Imports point one way, in the order of the table in docs/architecture.md."""

import ast
import re
from graphlib import TopologicalSorter

from support import ROOT

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "gss_torch").rglob("*.py")
}
UPWARDS = "gss_torch.model.instance", "gss_torch.files.formats.instances"  # for `Instance.from_tables`


def imported_by(module):
    """At any depth: inside functions, and for type checking too."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            found |= {name if (name := f"{node.module}.{one.name}") in FILES else node.module for one in node.names}
    return {name for name in found & FILES.keys() if (module, name) != UPWARDS}


def test_no_modules_import_each_other():
    assert len(list(TopologicalSorter({name: imported_by(name) for name in FILES}).static_order())) == len(FILES)


def test_each_package_imports_only_those_above_it():
    table = (ROOT / "docs" / "architecture.md").read_text().split("| package | job |")[1].split("\n\n")[0]
    rows = [re.findall(r"`([\w.]+)`", row.split("|")[1]) for row in table.strip().splitlines()]
    level = {name: index for index, names in enumerate(rows) for name in names}

    def level_of(module):
        """By the longest name in the table that it starts with."""
        parts = module.split(".")[1:]
        return level.get(".".join(parts[:2]), level.get(parts[0]))

    for module in FILES.keys() - {"gss_torch"}:
        for other in imported_by(module):
            assert other != "gss_torch", f"{module} imports the top package"
            assert level_of(other) <= level_of(module), f"{module} imports {other}"


def test_no_private_name_is_imported_from_another_module():
    for module, path in FILES.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("gss_torch"):
                assert not [one.name for one in node.names if re.match(r"_[^_]", one.name)], module
