"""Text for a terminal. Users' text never reaches one as an escape sequence or as markup."""

import unicodedata
from collections.abc import Collection, Sequence

from rich.cells import cell_len

_DIRECTION_OVERRIDES = {*map(chr, range(0x202A, 0x202F)), *map(chr, range(0x2066, 0x206A))}


def plain(text: str) -> str:
    """One line, with control characters written out."""
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
        or character in _DIRECTION_OVERRIDES
        else character
        for character in text
    )


def table(header: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[str] = ()) -> str:
    """Aligned columns, never wrapped or cut, so that a pipe gets what a screen does."""
    lines = [list(map(plain, row)) for row in (header, *rows)]
    for column, name in enumerate(header):
        width = max(cell_len(line[column]) for line in lines)
        for line in lines:
            gap = " " * (width - cell_len(line[column]))
            line[column] = gap + line[column] if name in right else line[column] + gap
    return "\n".join("  ".join(line).rstrip() for line in lines)


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
