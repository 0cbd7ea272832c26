"""A study's objectives: finding the user's own, knowing their code again, and loading them in a worker."""

import ast
import hashlib
import inspect
import json
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.util import resolve_name
from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.objectives.objective import Objective

# Beside the objectives, in runs.csv and the tables.
_COLUMNS = (
    "instance algorithm seed hypervolume seconds variant evaluations events_p5 events_median events_p95 engine release "
    "access_and_clash requirements_there ratio1 ratio2 ratio3 objectives method mean std median"
)


@dataclass(frozen=True)
class Chosen:
    """Objectives other than the paper's four. It holds no function, so it can be sent to any worker."""

    sources: tuple[str, ...]  # built-in names and module:name
    folders: tuple[str, ...]  # where modules are looked for, after Python's own path
    objectives: tuple[Objective, ...]
    code: str  # a digest of the user's files

    @property
    def identity(self) -> list[object]:
        """What decides a result, wherever the files lie."""
        names = [source.split(":")[-1] for source in self.sources]
        return [names, [one.as_dict() for one in self.objectives], self.code]

    def load(self) -> tuple[Objective, ...]:
        """With their functions, in a worker."""
        try:
            objectives, here = _load(self.sources, self.folders)
        except InputError as error:
            raise InputError(f"{error}; every worker needs that module, installed or in {self.folders[0]}") from None
        if json.dumps(here.identity) != json.dumps(self.identity):
            raise InputError(
                f"the code of {', '.join(source for source in self.sources if ':' in source)} differs in this worker "
                "from that with which the study began; give every worker the same files, and start it again"
            )
        return objectives


def choose(sources: Sequence[str], beside: Path) -> Chosen:
    """Modules are looked for beside the study file, and then in the current folder."""
    folders, found = (str(beside.resolve()), os.getcwd()), []
    for source in sources:
        place, _, name = source.rpartition(":")
        if place.endswith(".py"):
            source = f"{(beside / place if (beside / place).is_file() else Path(place)).resolve()}:{name}"
        found.append(source)
    _, chosen = _load(tuple(found), folders)
    for one in chosen.objectives:
        if one.name in _COLUMNS.split():
            raise InputError(f"{one.name!r} has another meaning in a study's tables; give your objective another name")
    return chosen


def _load(sources: tuple[str, ...], folders: tuple[str, ...]) -> tuple[tuple[Objective, ...], Chosen]:
    from gss_torch.evaluation.choosing import choose_objectives

    if any(":" in source for source in sources):
        sys.path += [folder for folder in dict.fromkeys(folders) if folder not in sys.path]
    objectives, texts = choose_objectives(sources), dict[str, str]()
    for source, objective in zip(sources, objectives, strict=True):
        place, _, _ = source.rpartition(":")
        if place:
            name = Path(place).stem if place.endswith(".py") else place
            file, meant = getattr(sys.modules.get(name), "__file__", None), Path(folders[0], f"{name}.py")
            meant = Path(place) if place.endswith(".py") else meant
            if file and meant.is_file() and not meant.samefile(file):
                raise InputError(f"objective {source!r}: Python finds {file} before {meant}; rename one of them")
            function = inspect.unwrap(getattr(objective.function, "func", objective.function))  # type: ignore[arg-type]
            for module in filter(None, (sys.modules.get(name), inspect.getmodule(function))):
                if file := getattr(module, "__file__", None):
                    root = Path(file).parents[module.__name__.count(".") + hasattr(module, "__path__")]
                    _read_code(module.__name__, root, texts)
    code = hashlib.sha256(json.dumps(texts, sort_keys=True).encode()).hexdigest()
    return objectives, Chosen(sources, folders, tuple(replace(one, function=None) for one in objectives), code)


def _read_code(module: str, root: Path, texts: dict[str, str]) -> None:
    """Add a module's code, without comments, and that of the user's other modules that it imports."""
    stem, package = root.joinpath(*module.split(".")), module.partition(".")[0]
    file = next(filter(Path.is_file, (stem / "__init__.py", Path(f"{stem}.py"))), None)
    if file is None or module in texts or package == "gss_torch":
        return
    try:
        tree = ast.parse(file.read_bytes())
    except SyntaxError:
        return  # so it was never imported
    texts[module] = ast.unparse(tree)
    for name in _imports(tree, module if file.stem == "__init__" else module.rpartition(".")[0]):
        if not root.name.endswith("-packages") or name.partition(".")[0] == package:  # not other installed ones
            _read_code(name, root, texts)


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= package.count(".") + bool(package):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
