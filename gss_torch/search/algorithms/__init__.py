"""One algorithm a file. Each name in `settings.ALGORITHMS` is a module here, with one subclass of `Algorithm`."""

from importlib import import_module

from gss_torch.search.algorithms.base import Algorithm
from gss_torch.search.engines.base import Engine
from gss_torch.search.settings import Settings


def make_algorithm(settings: Settings, engine: Engine, objectives: int) -> Algorithm:
    kind = getattr(import_module(f"{__name__}.{settings.algorithm}"), settings.algorithm.upper())
    return kind(settings, engine, objectives)
