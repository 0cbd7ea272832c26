"""A generation that is recorded once and then replayed gives what the eager ones give."""

import copy
import json
import sys
import warnings
from pathlib import Path

import graph_stand_in
import pytest
import torch
from support import DEVICES

import gss_torch as gss
from gss_torch.encoding import keys
from gss_torch.errors import InputWarning
from gss_torch.search.runs import Runs
from gss_torch.search.settings import ALGORITHMS, Settings

SMALL = {"population": 8, "max_events": 10, "engine": "evotorch", "backend": "tensor", "device": "cpu"}
each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


@pytest.fixture
def graphs(monkeypatch):
    return graph_stand_in.install(monkeypatch)


def few_events(events, instance):
    return events.active.sum(dim=1) - 4


def mean_length(events, instance):
    return (events.duration * events.active).double().mean(dim=1)


def recorded_and_eager(instance, constraints, **settings):
    """The tensors of two runs after 50 generations that only repeat recorded operations, and after 50 eager ones."""
    evaluator = gss.Evaluator(instance, 10, "cpu", "tensor", constraints=constraints)
    recorded, eager = (Runs(evaluator, Settings(engine="evotorch", population=8, **settings), [3, 4]) for _ in range(2))
    for runs in (recorded, recorded, eager, eager):
        runs.step()
    with graph_stand_in.Graph() as graph:
        recorded.step()

    ours = []
    sys.setprofile(lambda frame, *_: "gss_torch" in frame.f_code.co_filename and ours.append(frame.f_code.co_name))
    try:
        for _ in range(50):
            graph.replay()
    finally:
        sys.setprofile(None)
    assert ours == []
    for _ in range(50):
        eager.step()
    return recorded.generation.tensors(), eager.generation.tensors()


@pytest.mark.parametrize("constraints", [(), (few_events,)], ids=["free", "constrained"])
@each_algorithm
def test_recorded_operations_alone_give_the_eager_generations(algorithm, constraints, small):
    assert all(map(torch.equal, *recorded_and_eager(small, constraints, algorithm=algorithm)))


@pytest.mark.parametrize(
    "settings",
    [
        {"algorithm": "moead", "adaptive_mutation": True, "replacements": 2},
        {"algorithm": "nsga2", "crossover": "bit", "constrained": True},
    ],
)
def test_so_do_those_of_other_settings(settings, small):
    assert all(map(torch.equal, *recorded_and_eager(small, (), **settings)))


def count_in_python(monkeypatch):
    def advance(draws):
        draws.count = getattr(draws, "count", 0) + 1
        draws.step.fill_(draws.count)
        draws.forget()

    monkeypatch.setattr(keys.Draws, "advance", advance)


def test_that_fails_if_the_steps_are_counted_in_python(small, monkeypatch):
    count_in_python(monkeypatch)
    (_, replayed_genomes, *_), (_, eager_genomes, *_) = recorded_and_eager(small, (), algorithm="ga")
    assert not torch.equal(replayed_genomes, eager_genomes)


def check_same(found, expected):
    assert torch.equal(found.genomes, expected.genomes)
    assert (found.evaluations, found.trace) == (expected.evaluations, expected.trace)


@each_algorithm
def test_a_search_captures_once_and_makes_one_call_a_generation(algorithm, small, graphs):
    """The budget ends in a short generation, which is eager, as the first is."""
    with warnings.catch_warnings(action="error"):
        replayed = gss.optimize_many(small, [1, 2], algorithm, 8 * 26 + 3, **SMALL)
        eager = gss.optimize_many(small, [1, 2], algorithm, 8 * 26 + 3, replay=False, **SMALL)
    assert [graph.replays for graph in graphs] == [3 + 25]
    assert (replayed[0].mode, eager[0].mode) == ("replayed", "eager")
    for pair in zip(replayed, eager, strict=True):
        check_same(*pair)


@pytest.mark.parametrize("device", DEVICES[1:])
@each_algorithm
def test_a_real_gpu_replays_too(algorithm, device, small):
    replayed, eager = (gss.optimize(small, algorithm, 5000, device=device, replay=flag) for flag in (True, False))
    assert replayed.mode == "replayed"
    check_same(replayed, eager)


def test_replays_go_on_until_the_trace_is_due_unless_a_callback_must_see_each(small, graphs, monkeypatch):
    monkeypatch.setattr("gss_torch.search.runs._STRETCH_SECONDS", 1e6)
    evaluator, settings = gss.Evaluator(small, 10, "cpu", "tensor"), Settings("ga", 8 * 400, 8, engine="evotorch")
    seen = {True: [], False: []}
    for every_step, steps in seen.items():
        runs = Runs(evaluator, settings, [0])
        runs.run(lambda runs, steps=steps: steps.append(runs.steps), every_step=every_step)
    assert seen == {True: list(range(1, 401)), False: [1, 2, *range(5, 401, 4), 400]}
    check_same(runs.results()[0], gss.optimize(small, "ga", 8 * 400, replay=False, **SMALL))


def test_your_own_functions_are_captured_too(small, graphs):
    options = SMALL | {
        "objectives": ["usage", "latency", gss.Objective("length", mean_length)],
        "constraints": few_events,
    }
    replayed, eager = (gss.optimize(small, "nsga2", 240, replay=flag, **options) for flag in (True, False))
    assert replayed.mode == "replayed"
    check_same(replayed, eager)


def test_a_nan_in_a_replayed_generation_is_still_an_error(small, graphs):
    poison = torch.zeros(1)
    objective = gss.Objective("length", lambda events, instance: mean_length(events, instance) + poison)

    def poison_later(search):
        if search.steps == 10:
            poison.fill_(torch.nan)

    with pytest.raises(gss.InputError, match="'length' returned NaN"):
        gss.optimize(small, "ga", 400, objectives=["usage", objective], callback=poison_later, **SMALL)
    assert graphs[0].replays == 3 + 10


def reads_the_device(events, instance):
    return events.active.sum(dim=1) * int(events.active.sum() >= 0)


def leaves_torch(events, instance):
    return torch.empty(len(events.active)).copy_(torch.frombuffer(events.active.numpy().sum(1), dtype=torch.int64))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objectives": ["usage", gss.Objective("mine", reads_the_device)]}, "synchronizing.*the objective 'mine'"),
        ({"objectives": ["usage", gss.Objective("mine", leaves_torch)]}, "replayed ones differ"),
        ({"mutation": lambda genomes: genomes ^ (torch.rand(genomes.shape) < 0.01)}, "your own mutation"),
        ({"update": "sequential"}, "sequential update"),
        ({"encoding": "flyable"}, "decodes on the host"),
    ],
)
def test_what_cannot_be_replayed_falls_back_with_a_note(options, cause, small, graphs):
    with pytest.warns(InputWarning, match=cause) as notes:
        found = gss.optimize(small, "moead", 200, **SMALL, **options)
    assert (found.mode, len(notes)) == ("eager", 1)
    check_same(found, gss.optimize(small, "moead", 200, replay=False, **SMALL, **options))


def test_a_search_can_be_steered_and_copied_between_replays(small, graphs):
    def steered(replay):
        evaluator = gss.Evaluator(small, 10, "cpu", "tensor", replay=replay)
        search = gss.Search(evaluator, engine="evotorch", population=8, evaluations=8 * 40)
        for _ in range(3):
            search.step()
        before = search.genomes
        search.tell(evaluator(search.ask()))
        search.step()
        search.genomes = before
        search.step()
        twin = copy.deepcopy(search)
        return search.run(), twin.run()

    eager, _ = steered(False)
    for replayed in steered(True):
        assert replayed.mode == "replayed"
        check_same(replayed, eager)


def test_a_replayed_run_is_checkpointed_and_resumed(cli, graphs):
    command = ["run", "small-01", "--algorithm", "nsga3", "--population", 8, "--max-events", 10, "--engine", "evotorch"]
    means = ["--backend", "tensor", "--device", "cpu"]
    assert "cpu, replayed" in cli(*command, *means, "--evaluations", 200, "--out", "parts").out
    cli("run", "--resume", *means, "--evaluations", 400, "--out", "parts")
    cli(*command, *means, "--no-replay", "--evaluations", 400, "--out", "whole")
    assert len(graphs) == 2
    assert Path("parts/front.csv").read_text() == Path("whole/front.csv").read_text()
    assert json.loads(Path("parts/result.json").read_text())["settings"]["mode"] == "replayed"
