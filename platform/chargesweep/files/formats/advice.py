"""Words the options that a message advises, so that they can be typed as they stand.

Advice replaces what the user typed before, so it repeats whatever of that still holds.
"""

import json
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

from chargesweep.files.formats.headings import heading

SETTINGS = ("from", "skip", "decimal", "origin", "shift")
WHERE = "where "
_FRAMES = {"x": ("lat", "lon"), "lat": ("x", "y")}


@dataclass(frozen=True)
class _Context:
    prefix: str | None = "--"
    """What stands before ``columns`` and ``scale`` on the command line. None in a spec."""
    settings: tuple[str, ...] = ()
    items: tuple[str, ...] = ()
    assigned: Mapping[str, str] = field(default_factory=dict)
    """The items again, as field=column, once they are understood."""
    origin: str = ""
    """The one that the site's other file was given."""


_context: ContextVar[_Context] = ContextVar("advice")


@contextmanager
def advising(**known: Any) -> Iterator[None]:
    """Tell the messages raised inside how options are written here, or which are given."""
    token = _context.set(replace(_context.get(_Context()), **known))
    try:
        yield
    finally:
        _context.reset(token)


def columns(*advised: str) -> str:
    """``--columns`` with these items, and with those already given that they do not replace."""
    now = _context.get(_Context())
    new = {_key(each): each for each in advised if is_setting(each)}
    if "origin" in new and now.origin:
        new["origin"] = f"origin={now.origin}"
    items = [each for each in advised if not is_setting(each)]
    if items and all("=" in each for each in items):
        fields = {_field(each) for each in items}
        gone = fields.union(*(_FRAMES.get(each, ()) for each in fields))
        items = [each for name, each in now.assigned.items() if name not in gone] + items
    kept = [each for each in now.settings if _key(each) not in new]
    text = ",".join([*kept, *(items or now.items), *new.values()])
    if now.prefix is None:
        return f"columns = {json.dumps(text, ensure_ascii=False)}"
    return f"{now.prefix}columns {shlex.quote(text)}"


def scale(factor: str = "") -> str:
    prefix = _context.get(_Context()).prefix
    if prefix is None:
        return f"scale = {factor}" if factor else "scale"
    return f"{prefix}scale {factor}".strip()


def is_setting(item: str) -> bool:
    """Whether an item says something else than what a column holds."""
    return "=" in item and (_key(item) in SETTINGS or item.startswith(WHERE))


def _key(item: str) -> str:
    return item.partition("=")[0].strip()


def _field(item: str) -> str:
    return heading(_key(item)).field or _key(item).partition("_")[0]
