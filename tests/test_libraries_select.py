"""Each engine's library takes a step of every MOEA: if its function answers wrongly, the front changes."""

import numpy as np
import pytest
import torch

import gss_torch as gss
from gss_torch.search.engines import evotorch_engine, pymoo_engine


def front(small, algorithm, engine):
    return gss.optimize(small, algorithm, 160, engine=engine, population=16, max_events=20, device="cpu").genomes


def negated(function):
    return lambda *given, **named: -function(*given, **named)


def of_negated_costs(method):
    return lambda self, costs, **named: method(self, -costs, **named)


@pytest.mark.parametrize(
    ("algorithm", "owner", "name", "spoilt"),
    [
        ("moead", pymoo_engine.Tchebicheff, "do", negated),
        ("nsga2", pymoo_engine.NonDominatedSorting, "do", of_negated_costs),
        ("nsga3", pymoo_engine.NonDominatedSorting, "do", of_negated_costs),
        ("gde3", pymoo_engine.NonDominatedSorting, "do", of_negated_costs),
        ("spea2", pymoo_engine, "find_non_dominated", lambda _: lambda costs: np.arange(16)),
        ("ibea", pymoo_engine.SimpleZeroToOneNormalization, "forward", negated),
    ],
)
def test_pymoo_decides(algorithm, owner, name, spoilt, small, monkeypatch):
    usual = front(small, algorithm, "pymoo")
    monkeypatch.setattr(owner, name, spoilt(getattr(owner, name)))
    assert not torch.equal(front(small, algorithm, "pymoo"), usual)


@pytest.mark.parametrize("algorithm", ["moead", "nsga2", "nsga3", "spea2", "gde3", "ibea"])
def test_evotorch_decides(algorithm, small, monkeypatch):
    usual, take_best = front(small, algorithm, "evotorch"), evotorch_engine.take_best
    monkeypatch.setattr(
        evotorch_engine, "take_best", lambda rows, merit, *n, **named: take_best(rows, -merit, *n, **named)
    )
    assert not torch.equal(front(small, algorithm, "evotorch"), usual)
