"""The most requests, and then the most time, under the rules that SatNet and AFSCN have."""

from cp_sat.model import Answer, ContactModel, OptionalContact
from cp_sat.problem import Candidate, Problem


def most_requests(problem: Problem, time_limit: float, seed: int) -> Answer:
    model = ContactModel(problem)
    flags, times = [], []
    for need, candidates in problem.candidates.items():
        most_time = need.wanted or need.required
        contacts = [contact for candidate in candidates for contact in _add_contacts(model, candidate, most_time)]
        met = model.new_bool_var("met")
        count = sum(contact.used for contact in contacts)
        time = sum(contact.given for contact in contacts)
        model.add(count >= met)
        model.add(count <= (need.max_contacts or len(contacts)) * met)
        model.add(time >= need.required * met)
        model.add(time <= most_time * met)
        flags.append(met)
        times.append(time)

    needs = problem.candidates.keys()
    if any(need.wanted and need.wanted > need.required for need in needs):
        all_time = sum(need.wanted or need.required for need in needs)
        model.maximize((all_time + 1) * sum(flags) + sum(times))  # one request outweighs any time
    else:
        model.maximize(sum(flags))
    return model.solve(time_limit, seed)


def _add_contacts(model: ContactModel, candidate: Candidate, most_time: int) -> list[OptionalContact]:
    """As many as the request could use in this window."""
    longest = min(most_time, candidate.length)
    count = longest // candidate.shortest
    if candidate.need.max_contacts:
        count = min(count, candidate.need.max_contacts)
    return [model.add_contact(candidate, candidate.shortest, longest) for _ in range(count)]
