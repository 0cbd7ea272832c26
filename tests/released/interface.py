"""The public interface as plain data: signatures, attributes, settings and flags."""

import inspect
from pathlib import Path
from tempfile import TemporaryDirectory

import gss_torch as gss
from gss_torch import blocks, bridge
from gss_torch.cli.main import build_parser

EXAMPLES = Path(__file__).parents[2] / "instances"


def parameters(function):
    return [
        [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def members(thing):
    """Each public attribute of an object, with its parameters if it is a method of ours."""
    found = {name: getattr(thing, name) for name in dir(thing) if not name.startswith("_")}
    return {
        name: parameters(value) if inspect.ismethod(value) and value.__module__.startswith("gss_torch") else None
        for name, value in found.items()
    }


def describe_interface():
    instance = gss.load_instance(EXAMPLES / "one-day")
    evaluator = gss.Evaluator(instance, 10, "cpu")
    search = gss.Search(evaluator, evaluations=200)
    result, plan = search.run(), gss.plan(instance, evaluations=100)
    network = gss.load_instance(EXAMPLES / "network")
    first, second = (gss.plan(network, evaluations=100, seed=seed) for seed in (0, 1))
    changes, runs = gss.diff(first, second), []
    gss.optimize_many(instance, [0], evaluations=100, max_events=10, device="cpu", callback=runs.append)
    with TemporaryDirectory() as folder:
        stored = gss.load_result(plan.save(folder))
    things = {
        "instance": instance,
        "clock": instance.clock,
        "rules": gss.Rules(),
        "evaluator": evaluator,
        "encoding": evaluator.encoding,
        "flyable encoding": gss.Evaluator(instance, device="cpu", encoding="flyable").encoding,
        "events": evaluator.encoding.decode(result.genomes),
        "search": search,
        "settings": result.settings,
        "result": result,
        "trace point": result.trace[0],
        "plan": plan,
        "bound": plan.usage,
        "unmet": plan.unmet[0],
        "station": network.network[0],
        "request": network.requests[0],
        "objective": evaluator.objectives[0],
        "scale": result.scale,
        "real encoding": gss.Evaluator(instance, 10, "cpu", encoding="real").encoding,
        "runs": runs[0],
        "stored result": stored,
        "changes": changes,
        "move": changes.moved[0],
        "named contact": changes.moved[0].after,
    }
    commands = build_parser()._subparsers._group_actions[0].choices
    return {
        "names": {
            f"{module.__name__}.{name}": parameters(getattr(module, name))
            for module in (gss, bridge, blocks)
            for name in module.__all__
            if name != "InputError"
        },
        "members": {name: members(thing) for name, thing in things.items()},
        "flags": {
            name: {
                flag: {"nargs": action.nargs, "required": action.required, "choices": list(action.choices or ())}
                for action in command._actions
                for flag in action.option_strings or [action.dest]
            }
            for name, command in commands.items()
        },
    }
