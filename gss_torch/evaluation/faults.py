"""An exception in the user's own function, as a command reports it."""

import traceback
from pathlib import Path

_MARK = "raised by the "  # how `choosing.call` begins its note
_PACKAGE = Path(__file__).parents[1]


def users_fault(error: BaseException) -> str | None:
    """The function's name and the last line reached in its file. None if the exception is not from such a function."""
    notes = [note for note in getattr(error, "__notes__", ()) if note.startswith(_MARK)]
    if not notes:
        return None
    frames = traceback.extract_tb(error.__traceback__)
    ours = [index for index, frame in enumerate(frames) if Path(frame.filename).is_relative_to(_PACKAGE)]
    called = next((index for index in ours if frames[index].name == "call"), len(frames)) + 1
    own = [frame for frame in frames[called:] if frame.filename == frames[called].filename]
    place = f"{own[-1].filename}, line {own[-1].lineno}, in {own[-1].name}: " if own else ""
    return f"{place}the {notes[-1].removeprefix(_MARK)} raised {type(error).__name__}: {error}; correct that function"
