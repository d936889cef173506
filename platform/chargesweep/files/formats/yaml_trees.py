"""YAML as plain lists, tables and text.

It is built from the parser's events, so that depth and the size after aliases are refused before
they cost anything, and so that an id such as 007 or 12:30 stays as it was written.
"""

from collections.abc import Iterator
from typing import Any

import yaml

from chargesweep.errors import InputError
from chargesweep.files.formats.documents import MAX_DEPTH, TOO_DEEP, unique_keys

_MOST_VALUES = 500_000


def parse_yaml(text: str) -> Any:
    text = text.replace("\xa0", " ")
    events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    builder = _Builder(events)
    try:
        documents = [
            builder.value(event, 0) for event in events if isinstance(event, yaml.NodeEvent)
        ]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1} " if mark else ""
        cause = getattr(error, "problem", None) or "it holds a control character"
        raise InputError(
            f"{place}is not valid YAML ({cause}). Indent with spaces, and close each bracket."
        ) from None
    return documents[0] if len(documents) == 1 else documents


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchored: dict[str, tuple[Any, int, int]] = {}
        self._count = 0
        self._deepest = 0

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchored:
                raise InputError(f"{_line(event)} has an alias to nothing that stands before it.")
            value, count, height = self._anchored[event.anchor]
            self._grow(count, depth + height)
            return value
        before, deepest, self._deepest = self._count, self._deepest, depth
        self._grow(1, depth)
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in ("", "~", "null")
            value = None if is_null else event.value
        else:
            value = []
            while not isinstance(inner := next(self._events), yaml.CollectionEndEvent):
                value.append(self.value(inner, depth + 1))
            if isinstance(event, yaml.MappingStartEvent):
                value = _mapping(value, event)
        if event.anchor:
            self._anchored[event.anchor] = (value, self._count - before, self._deepest - depth)
        self._deepest = max(self._deepest, deepest)
        return value

    def _grow(self, count: int, depth: int) -> None:
        self._count += count
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise InputError(TOO_DEEP)
        if self._count > _MOST_VALUES:
            raise InputError(f"expands to more than {_MOST_VALUES:,} values, which is the limit.")


def _mapping(items: list[Any], event: Any) -> dict[str, Any]:
    if not all(isinstance(key, str) for key in items[::2]):
        raise InputError(f"the table on {_line(event)} has a key that is not text.")
    table = unique_keys(list(zip(items[::2], items[1::2], strict=True)))
    merged = table.pop("<<", [])
    for defaults in merged if isinstance(merged, list) else [merged]:
        if isinstance(defaults, dict):
            table |= {key: value for key, value in defaults.items() if key not in table}
    return table


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"
