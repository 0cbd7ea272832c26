"""Trade requirements met against time on the air, with at most 40 contacts."""

import gss_torch as gss


def airtime(events, instance):
    """Each field of `events` is [P, E], with times in ticks. The result is [P]."""
    return (events.duration * events.active).sum(dim=1)


def too_many_contacts(events, instance):
    """A constraint gives its violation, and holds where that is 0 or less."""
    return events.active.sum(dim=1) - 40


result = gss.optimize(
    gss.load_instance("small-01"),
    objectives=["access", "requirements", gss.Objective("airtime", airtime, maximize=False)],
    constraints=[too_many_contacts],
    algorithm="nsga2",
    evaluations=20_000,
    seed=0,
)
print(result.to_frame().head())
result.plot().savefig("front.png")
