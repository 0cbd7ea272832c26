"""Days of the US Air Force Satellite Control Network: `plan` beside CP-SAT, with 30 s for each.

    python benchmarks/planner/afscn.py --afscn DIR

README.md says where the data comes from.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.commands import score
from harness.contacts import Contact, read_contacts, write_contacts
from harness.options import new_parser
from harness.planning import load, plan
from harness.tables import Table
from inputs.afscn import Day, read_day, write_day
from inputs.files import MINUTE, unix_time
from judges.afscn import Booking, left_out

TIME_LIMIT = 30


def as_bookings(contacts: list[Contact]) -> list[Booking]:
    return [
        Booking(contact.request, contact.station, unix_time(contact.start), unix_time(contact.end))
        for contact in contacts
    ]


def compare(number: int, day: Day, options: argparse.Namespace, work: Path) -> dict[str, object]:
    folder = work / f"day{number}"
    write_day(day, folder)
    instance = load(folder)

    planned = plan(instance, work / "plan", time_limit=options.time_limit, seed=options.seed)
    row: dict[str, object] = {
        "AFSCN day": number,
        "requests": len(day),
        "`plan` leaves out": left_out(day, as_bookings(read_contacts(planned.schedule))),
        "its time": planned.time_taken,
        "moves a second": planned.moves_a_second,
    }
    if options.no_peers:
        return row

    from cp_sat.most_requests import most_requests
    from cp_sat.problem import from_requests

    answer = most_requests(from_requests(instance, ticks_per_step=MINUTE), options.time_limit, options.seed)
    score(folder, write_contacts(work / "cp-sat.csv", answer.contacts), "--single-link")
    row["CP-SAT leaves out"] = left_out(day, as_bookings(answer.contacts)) if answer.contacts else "no answer"
    row["CP-SAT's time"] = answer.time_taken
    return row


def main() -> None:
    parser = new_parser(__doc__, TIME_LIMIT)
    parser.add_argument("--afscn", type=Path, metavar="DIR", required=True, help="holds the .dat files")
    parser.add_argument("--days", type=int, nargs="+", default=[12, 13, 14], metavar="NN", help="(default: 12 13 14)")
    options = parser.parse_args()
    days = {number: read_day(options.afscn, number) for number in options.days}
    table = Table()
    for number, day in days.items():
        with TemporaryDirectory() as work:
            table.add(compare(number, day, options, Path(work)))


if __name__ == "__main__":
    main()
