"""A contact is on an antenna that its station has."""

from gss_torch.model.contact import Contact
from gss_torch.model.problem import Problem
from gss_torch.rules.rule import ContactRule


class AntennaExists(ContactRule):
    name = "antenna"

    def check(self, problem: Problem, contact: Contact) -> str | None:
        if contact.antenna > 0 and contact.antenna >= problem.antennas.choices[contact.station]:
            return "the station has no such antenna"
        return None
