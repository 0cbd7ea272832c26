"""An exception in the user's own function, as a command reports it."""

import traceback
from pathlib import Path

_CULPRIT = "gss_torch_culprit"  # an attribute that `blame` gives the exception
_PACKAGE = Path(__file__).parents[1]


def blame(error: BaseException, culprit: str) -> None:
    """Record which of the user's functions raised this, such as "the objective 'airtime'"."""
    vars(error)[_CULPRIT] = culprit
    error.add_note(f"raised by {culprit}")


def culprit_of(error: BaseException) -> str | None:
    """What `blame` recorded. None if the exception is not from a function of the user's."""
    return vars(error).get(_CULPRIT)


def users_fault(error: BaseException) -> str | None:
    """The function's name and the last line reached in its file. None if the exception is not from such a function."""
    culprit = culprit_of(error)
    if culprit is None:
        return None
    frames = traceback.extract_tb(error.__traceback__)
    ours = [index for index, frame in enumerate(frames) if Path(frame.filename).is_relative_to(_PACKAGE)]
    called = next((index for index in ours if frames[index].name == "call"), len(frames)) + 1
    own = [frame for frame in frames[called:] if frame.filename == frames[called].filename]
    place = f"{own[-1].filename}, line {own[-1].lineno}, in {own[-1].name}: " if own else ""
    return f"{place}{culprit} raised {type(error).__name__}: {error}; correct that function"
