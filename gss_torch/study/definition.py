"""A study file, and the runs that it stands for."""

import hashlib
import json
import math
import tomllib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, InputWarning, check_choice, check_number, located, warn
from gss_torch.files.formats import download
from gss_torch.files.formats.instances import load_instance
from gss_torch.files.tables.text import check_version, clean_name, read_text
from gss_torch.model import limits
from gss_torch.model.instance import Instance
from gss_torch.search.settings import ALGORITHMS, Settings
from gss_torch.study.objectives import Chosen, choose

FORMAT_VERSION = 1
_KEYS = ("format_version", "instances", "algorithms", "seeds", "objectives", "settings", "sweep", "variants")


@dataclass(frozen=True)
class Run:
    instance: Instance
    variant: str  # empty where the study has one set of settings
    settings: Settings
    encoding: str
    max_events: int
    chosen: Chosen | None = None  # for the paper's four objectives

    def __str__(self) -> str:
        return " ".join(
            filter(None, [self.instance.name, self.settings.algorithm, self.variant, f"seed {self.settings.seed}"])
        )

    @property
    def key(self) -> str:
        """Names the run by all that decides its result, so that a finished run is reused only for its like."""
        return self.key_without()

    def key_without(self, *names: str) -> str:
        changed = {name: value for name, value in self.settings.changed().items() if name not in names}
        changed |= {"objectives": self.chosen.identity} if self.chosen else {}
        identity = json.dumps([self.instance.fingerprint, self.encoding, self.max_events, changed], sort_keys=True)
        return f"{self.settings.algorithm}-{self.settings.seed}-{hashlib.sha256(identity.encode()).hexdigest()[:20]}"


def read_study(path: Path, data: Path | None = None) -> list[Run]:
    """Every run, by instance, algorithm, variant and seed. `data` is a folder to find instances in."""
    text = read_text(path)
    try:
        study = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML ({error}); correct it") from None
    check_version(study.get("format_version", FORMAT_VERSION), FORMAT_VERSION, path)
    with located(str(path)):
        for key in study:
            check_choice("key", key, _KEYS)
        names, algorithms = _names(study, "instances", []), _names(study, "algorithms", list(ALGORITHMS))
        seeds, variants = _seeds(study.get("seeds", 1)), dict(_variants(study))
        limits.check("runs", len(names) * len(algorithms) * len(seeds) * len(variants), limits.STUDY_RUNS)
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # settings are shared among algorithms
            searches = [
                (name, *_search(algorithm, seed, settings))
                for algorithm in algorithms
                for name, settings in variants.items()
                for seed in seeds
            ]
        lists = dict.fromkeys(settings.objectives for _, settings, *_ in searches)
        chosen = {sources: choose(sources, path.parent) for sources in lists if sources}
    if data and data.is_dir() and not any((data / f"{name}{end}").exists() for name in names for end in ("", ".xml")):
        warn(f"--data has no effect, since {data} holds none of the study's instances")
    instances = [_find(name, path.parent, data) for name in names]
    _check_distinct(f"{path}: instances", [instance.name for instance in instances])
    return [
        Run(instance, variant, settings, encoding, max_events, chosen.get(settings.objectives or ()))
        for instance in instances
        for variant, settings, encoding, max_events in searches
    ]


def _check_distinct(what: str, values: list[Any]) -> None:
    if not values or len(set(values)) < len(values):
        raise InputError(f"{what} must list at least one, and each only once")


def _names(study: dict[str, Any], key: str, default: list[str]) -> list[str]:
    names = study.get(key, default)
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{key} must be a list of names in quotation marks")
    _check_distinct(key, names)
    return names


def _seeds(seeds: Any) -> list[int]:
    if not isinstance(seeds, list):
        check_number("seeds", seeds, 1, limits.STUDY_RUNS, whole=True)
        return list(range(seeds))
    for seed in seeds:
        check_number("a seed", seed, 0, 2**63 - 1, whole=True)
    _check_distinct("seeds", seeds)
    return seeds


def _table(parent: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(table := parent.get(key, {}), dict):
        raise InputError(f"{key} must be a table of settings")
    return table


def _variants(study: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    common, sweep, named = (_table(study, key) for key in ("settings", "sweep", "variants"))
    if "objectives" in study:
        if "objectives" in common:
            raise InputError("objectives are given both at the top and under [settings]; keep one")
        common = common | {"objectives": study["objectives"]}
    for key, values in sweep.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"sweep.{key} must be a list of values")
    limits.check("combinations in the sweep", math.prod(map(len, sweep.values())), limits.STUDY_RUNS)
    for name, values in product(named or [""], product(*sweep.values())):
        swept = dict(zip(sweep, values, strict=True))
        label = [clean_name(name)] if named else []
        yield (
            ", ".join(label + [f"{key}={value}" for key, value in swept.items()]),
            common | _table(named, name) | swept,
        )


def _search(algorithm: str, seed: int, given: dict[str, Any]) -> tuple[Settings, str, int]:
    settings = dict(given)
    for key in settings.keys() & {"algorithm", "seed"}:
        raise InputError(f"{key} is not a setting here; list it under {key}s")
    encoding, max_events = settings.pop("encoding", "paper"), settings.pop("max_events", 150)
    if isinstance(objectives := settings.get("objectives", []), str):
        settings["objectives"] = objectives.split(",")
    elif not isinstance(objectives, list):
        raise InputError("objectives must be a list of names in quotation marks")
    check_choice("encoding", encoding, ("paper", "flyable"))
    check_number("max_events", max_events, 1, limits.SLOTS, whole=True)
    return Settings.parse(settings | {"algorithm": algorithm, "seed": seed}), encoding, max_events


def _find(name: str, beside: Path, data: Path | None) -> Instance:
    if data and not data.is_dir():
        raise InputError(f"{data}: no such folder of instances; check --data")
    for path in ([data / name, data / f"{name}.xml"] if data else []) + [beside / name]:
        if path.is_file() or (path.is_dir() and any(path.glob("[wW]indows.*"))):
            return load_instance(path)
    if name in download.checksums() and not download.cached(name):
        warn(f"downloading {name} to {download.cache_folder()}")
        list(download.download([name]))
    return load_instance(name)
