"""A result folder while it is being written: locked, and changed whole or not at all."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from gss_torch.errors import InputError, warn
from gss_torch.files.staging import locked, new_folder, numbered, swap
from gss_torch.files.writing import check_not_input, remove_partials, write_atomically
from gss_torch.model.instance import Instance
from gss_torch.results import ownership
from gss_torch.results.folder import format_instance, format_outcome
from gss_torch.results.front import Front
from gss_torch.results.ownership import CHECKPOINT, REPORT, SUMMARY, UNFINISHED
from gss_torch.wording import option


def latest_folder(first: Path) -> Path:
    """The last that `claim(first, fresh=True)` made."""
    return [first, *takewhile(Path.exists, numbered(first))][-1]


def latest_checkpoint(folder: Path) -> Path:
    """That of the latest run, which may not exist."""
    waiting = folder / UNFINISHED / CHECKPOINT
    return waiting if waiting.exists() else folder / CHECKPOINT


@contextmanager
def claim(folder: Path, fresh: bool = False) -> Iterator["Destination"]:
    """Lock a folder for a result. If `fresh`, it is a new one, with a number after its name if need be."""
    folder = new_folder(folder) if fresh else folder
    try:
        with locked(folder):
            yield Destination(folder)
    finally:
        if fresh:
            with suppress(OSError):
                folder.rmdir()  # only if nothing came of it


class Destination:
    """Call `prepare` before the work, `save_checkpoint` during it if at all, and `save` after it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        remove_partials(folder / CHECKPOINT)
        self._inputs: Sequence[Path] = ()
        self._keeps_copy, self._checkpoint = False, ""

    @property
    def checkpoint(self) -> Path:
        return latest_checkpoint(self.folder)

    def check_free(self, overwrite: bool, can_resume: bool) -> None:
        if not overwrite and any(not path.name.startswith(".") for path in self.folder.iterdir()):
            cure = "choose another --out, or add --overwrite"
            if can_resume:
                cure += ", or --resume to go on"
            cure = option(cure, "choose another folder, or pass overwrite=True")
            raise InputError(f"{self.folder}: already exists and is not empty; {cure}")

    def prepare(self, instance: Instance, overwrite: bool, inputs: Sequence[Path] = (), run: bool = False) -> None:
        """Make sure that a result can go here and that nothing is lost by it. A `run` has a checkpoint too."""
        folder, self._instance, self._inputs = self.folder, instance, inputs
        self.check_free(overwrite, self.checkpoint.exists())
        ours, dated = ownership.written_files(folder), instance.clock.origin is not None
        copy = [name for name in self._copy if name in ours]
        # A result's own copy may be planned again in place, as long as it stays as it is.
        if copy and all((folder / name).read_bytes() == self._copy[name].encode() for name in copy):
            self._keeps_copy = len(copy) == len(self._copy)
        names = [SUMMARY, REPORT, *ownership.TABLES, "schedules/0.csv"]
        if dated:
            names += ownership.EXPORTS
        if instance.has_data:
            names += ownership.DATA_TABLES
        if run:
            names.append(CHECKPOINT)
        if dated and not copy:  # other tables there would be read as part of the copy
            names += [f"instance/{path.name}" for path in folder.glob("instance/[!.]*")]
        self._check_inputs([*names, *self._copy, *ours])
        for name in [*names, *self._copy]:
            for path in (folder / name, (folder / name).parent):
                if name not in ours and path.exists() and (path == folder / name or not path.is_dir()):
                    raise InputError(
                        f"{path}: not part of an earlier result, so it is not replaced; "
                        f"move it, or choose another {option('--out', 'folder')}"
                    )

    def save_checkpoint(self, content: bytes) -> None:
        """A finished result stays whole until `save`. The first checkpoint comes with a copy of the instance."""
        if self._checkpoint:
            write_atomically(self.folder / self._checkpoint, content)
            return
        ours = ownership.written_files(self.folder)
        place = f"{UNFINISHED}/" if SUMMARY in ours else ""
        files = {place + name: text for name, text in (self._copy | {CHECKPOINT: content}).items()}
        self._replace(files, [name for name in ours if name.startswith(place)])
        self._checkpoint = place + CHECKPOINT

    def save(self, outcome: Front, checkpoint: bytes | None = None) -> None:
        beside = self._copy | ({CHECKPOINT: checkpoint} if checkpoint else {})
        self._replace(format_outcome(outcome, beside), ownership.written_files(self.folder))
        self._checkpoint = ""

    @cached_property
    def _copy(self) -> dict[str, str]:
        return format_instance(self._instance)

    def _stays(self, name: str) -> bool:
        return self._keeps_copy and name in self._copy

    def _check_inputs(self, names: Iterable[str]) -> None:
        for name in names:
            if not self._stays(name):
                check_not_input(self.folder / name, self._inputs)

    def _replace(self, files: Mapping[str, str | bytes], old: list[str]) -> None:
        """The work is done by now, so a user's file that is in the way is moved rather than the result lost."""
        folder, files = self.folder, {name: content for name, content in files.items() if not self._stays(name)}
        old = [name for name in old if not self._stays(name)]
        self._check_inputs([*files, *old])
        theirs = [name for name in files if name not in old and (folder / name).exists()]
        theirs += [name for name in ownership.edited_files(folder) if name in old]
        kept = next(path for path in numbered(folder / "kept") if not path.exists())
        swap(folder, files, old, {name: f"{kept.name}/{name}" for name in theirs})
        for name in theirs:
            warn(f"{folder / name} held work that was not gss-torch's, which is now in {kept / name}")
