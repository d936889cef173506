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


def traceback_of(error: BaseException) -> str:
    """From the plug-in's first frame on. Files keep only their names, as others will read it."""
    told = traceback.TracebackException.from_exception(error)
    theirs = [
        index
        for index, frame in enumerate(told.stack)
        if not frame.filename.startswith(f"{_OURS}/")
        and "/chargesweep_workers/" not in frame.filename
    ]
    del told.stack[: min(theirs, default=0)]
    text = re.sub(r'(?m)^(\s*\|?\s*File ")[^"]*/', r"\1", "".join(told.format()))
    if len(text) > _MOST_CHARACTERS:
        half = _MOST_CHARACTERS // 2
        text = f"{text[:half]}\n...\n{text[-half:]}"
    return text.replace("\x00", "").encode(errors="replace").decode()
