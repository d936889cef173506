"""Where users' code went wrong, in a form that can be stored and shown to others."""

import re
import traceback
from pathlib import Path

_OURS = Path(__file__).parents[1]
_MOST_CHARACTERS = 8_000


def raised(error: BaseException) -> str:
    """As in "raised KeyError: 3 (mine.py, line 7)"."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}, line {frame.lineno}"
    return f"raised {type(error).__name__}: {error} ({place})"


def own_frames(error: BaseException) -> traceback.TracebackException:
    """From the plug-in's first frame on."""
    told = traceback.TracebackException.from_exception(error)
    ours = [
        frame.filename.startswith(f"{_OURS}/") or "/chargesweep_workers/" in frame.filename
        for frame in told.stack
    ]
    del told.stack[: 0 if all(ours) else ours.index(False)]
    return told


def traceback_of(error: BaseException) -> str:
    """Files keep only their names, since others will read it."""
    told = own_frames(error)
    text = re.sub(r'(?m)^(\s*\|?\s*File ")[^"]*/', r"\1", "".join(told.format()))
    if len(text) > _MOST_CHARACTERS:
        half = _MOST_CHARACTERS // 2
        text = f"{text[:half]}\n...\n{text[-half:]}"
    return text.replace("\x00", "").encode(errors="replace").decode()
