"""Every example in a docstring runs, and prints what it says. Each imports what it needs, and may read instances/."""

import ast
import doctest
import inspect
import shutil

import pytest
from support import EXAMPLES, ROOT

import gss_torch as gss
from gss_torch import blocks, bridge


def docstrings_with_examples():
    """From the source, which finds those of methods, properties and returned types too, and imports nothing."""
    for path in sorted((ROOT / "gss_torch").rglob("*.py")):
        if ">>> " not in (source := path.read_text()):
            continue
        for node in ast.walk(ast.parse(source)):
            is_definition = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
            if is_definition and ">>> " in (text := ast.get_docstring(node) or ""):
                name = f"{path.stem}.{getattr(node, 'name', 'module')}"
                yield pytest.param(text, name, path, node.body[0].lineno, id=name)


@pytest.mark.parametrize(("text", "name", "path", "line"), list(docstrings_with_examples()))
def test_the_example_runs(text, name, path, line):
    assert "Examples:\n" in text, "the API reference shows code as code only under this heading"
    shutil.copytree(EXAMPLES, "instances")
    test = doctest.DocTestParser().get_doctest(text, {}, name, str(path), line - 1)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    assert not runner.run(test, out=report.append).failed, "".join(report)


@pytest.mark.parametrize("module", [blocks, bridge], ids=lambda module: module.__name__)
def test_every_public_name_has_an_example(module):
    assert [name for name in module.__all__ if ">>> " not in inspect.getdoc(getattr(module, name))] == []


@pytest.mark.parametrize("module", [gss, blocks, bridge], ids=lambda module: module.__name__)
def test_every_public_name_is_in_the_reference(module):
    lines = (ROOT / "docs" / "reference.md").read_text().splitlines()
    assert [name for name in module.__all__ if f"::: {module.__name__}.{name}" not in lines] == []
