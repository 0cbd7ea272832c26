"""The seeds of a `run`: naming them, locking a folder for each, and finding where each has got to."""

import re
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from gss_torch.errors import InputError, check_number, warn
from gss_torch.files.staging import locked, settle
from gss_torch.results import ownership
from gss_torch.results.destination import Destination, claim, latest_checkpoint
from gss_torch.search import checkpoint
from gss_torch.search.checkpoint import Checkpoint

MOST_SEEDS = 1000  # each holds a lock, and so an open file


@dataclass(eq=False)
class Seat:
    """One seed's place in a command."""

    seed: int
    out: Destination
    saved: Checkpoint | None = None
    limit: float | None = None  # its own seconds at which to stop
    replaces: bool = False  # whether an earlier command was given --overwrite for it

    @property
    def evaluations(self) -> int:
        return self.saved.evaluations if self.saved else 0

    @property
    def seconds(self) -> float:
        return self.saved.seconds if self.saved else 0.0

    @property
    def is_written(self) -> bool:
        """Whether the folder's result is that of its checkpoint."""
        facts = ownership.stored_facts(self.out.folder)
        in_place = self.saved is not None and self.saved.path.parent == self.out.folder
        return in_place and facts.get("evaluations") == self.evaluations


def parse_seeds(text: str) -> list[int]:
    seeds: list[int] = []
    for part in text.split(","):
        if not (match := re.fullmatch(r"\s*(\d{1,20})\s*(?:[-\u2013]\s*(\d{1,20})\s*)?", part)):
            raise InputError(f"{part!r} is not a seed or a range of seeds; write them as 0-29 or 1,5,7-9")
        first, last = int(match[1]), int(match[2] or match[1])
        check_number("a seed", last, 0, 2**64 - 1, whole=True)
        if last < first:
            raise InputError(f"{part.strip()} runs backwards; write {last}-{first}")
        if len(seeds) + last - first >= MOST_SEEDS:
            raise InputError(f"more seeds than the limit of {MOST_SEEDS:,}; use `gss-torch study`")
        if twice := set(seeds).intersection(range(first, last + 1)):
            raise InputError(f"seed {min(twice)} is named twice; name each once")
        seeds += range(first, last + 1)
    return sorted(seeds)


def seed_folders(parent: Path) -> dict[int, Path]:
    named = (path for path in parent.glob("seed-*") if re.fullmatch(r"seed-(0|[1-9][0-9]*)", path.name))
    return dict(sorted((int(path.name.removeprefix("seed-")), path) for path in named if path.is_dir()))


def _clear_empty_seats(parent: Path) -> None:
    """Undo what a killed command had half written, and remove the folders of the seeds that it saved nothing of."""
    for folder in seed_folders(parent).values():
        settle(folder)
        if all(path.name.startswith(".") for path in folder.iterdir()):
            with locked(folder):  # which clears its own files away
                pass
            with suppress(OSError):
                folder.rmdir()


def _seats(locks: ExitStack, parent: Path, seeds: list[int]) -> list[Seat]:
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < soft < len(seeds) + 256:
            resource.setrlimit(resource.RLIMIT_NOFILE, (len(seeds) + 256, hard))
    return [Seat(seed, locks.enter_context(claim(parent / f"seed-{seed}"))) for seed in seeds]


def new_seats(locks: ExitStack, parent: Destination, seeds: list[int], overwrite: bool) -> list[Seat]:
    folder = parent.folder
    _clear_empty_seats(folder)
    earlier = seed_folders(folder)
    if ownership.written_files(folder):
        raise InputError(
            f"{folder}: holds the result of one run or plan, which --seeds does not replace; choose another --out"
        )
    parent.check_free(overwrite, can_resume=bool(earlier))
    if others := [path.name for seed, path in earlier.items() if seed not in seeds]:
        names = ", ".join(others[:3])
        if len(others) > 3:
            names += f" and {len(others) - 3} more"
        warn(f"{folder} also holds {names} from an earlier command, left as before")
    return _seats(locks, folder, seeds)


def saved_seats(locks: ExitStack, parent: Path, seeds: list[int] | None) -> tuple[list[Seat], Checkpoint]:
    """Those of `seeds`, or else of the latest command there, with a checkpoint whose settings stand for all."""
    _clear_empty_seats(parent)
    paths = {
        seed: path for seed, folder in seed_folders(parent).items() if (path := latest_checkpoint(folder)).exists()
    }
    if not paths:
        raise InputError(f"{parent}: no checkpoint of a seed to resume; check --out, or start without --resume")
    found = [checkpoint.load(paths[seed]) for seed in [seed for seed in seeds or () if seed in paths] or paths]
    lead = max(found, key=lambda saved: (saved.started, len(saved.seeds)))
    seats = _seats(locks, parent, seeds or lead.seeds or list(paths))
    for seat in seats:  # read again, now that no one else can write them
        if not seat.out.checkpoint.exists():
            continue
        saved = checkpoint.load(seat.out.checkpoint)
        if seat.seed in lead.seeds and saved.started < lead.started and saved.path.stat().st_mtime < lead.started:
            seat.replaces = True  # by an --overwrite that was stopped before it got here
        elif saved.identity == lead.identity and saved.options["seed"] == seat.seed:
            seat.saved = saved
        else:
            raise InputError(
                f"{seat.out.folder}: its run has another seed, instance or settings than {lead.path.parent}; "
                "resume it alone, or leave it out with --seeds"
            )
    return seats, lead
