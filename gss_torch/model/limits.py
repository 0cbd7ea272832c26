"""Size limits. They keep times inside 32 bits and sort keys inside 64, and are checked before memory is taken."""

from gss_torch.errors import InputError

SPACECRAFT = 50_000
STATIONS = 2_000
WINDOWS = 5_000_000
REQUIREMENTS = 1_000_000
ANTENNAS = 100  # of one station
ARRAY_MEMBERS = 8
ARRAY_CHOICES = 1_000  # ways to take an antenna from each member
CONTACTS = 10_000  # that a request's least or greatest count may name
AMOUNT = 10**15  # of megabits, megabits a second or money, in one cell
LINKS = 20_000_000  # pairs of a requirement and a window in its period, for flyable schedules
TICKS = 2**29 - 1
OBJECTIVES = 10
SLOTS = 100_000
POPULATION = 100_000
PAIRWISE_POPULATION = 5_000  # for selections that hold a matrix of all pairs
POPULATION_BITS = 2**31
PASS_DAYS = 400
PAIR_DAYS = 2_000_000  # spacecraft times stations times days, in the search for passes
WORKERS = 256  # threads of one plan
STUDY_RUNS = 100_000
FILE_BYTES = 2**29
PADDING = 30_000_000  # cells of a table's grid that its file leaves out, and that must be filled in
PRIORITY = (0.001, 1_000_000)  # or 0


def check(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{what}: {size:,} is past the limit of {limit:,}; reduce it or split the problem")
