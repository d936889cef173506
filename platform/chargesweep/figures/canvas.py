"""matplotlib, set up for print: embedded fonts, users' text as plain text, one thread at a time."""

import io
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from matplotlib import font_manager, style
from matplotlib.figure import Figure

COLUMN_IN, PAGE_IN = 3.4, 7.0
_NOTE_PT, _LETTER_EM = 5.5, 0.52
_NOTE_IN, _EDGE_IN = _NOTE_PT * 1.3 / 72, 0.06
_CJK_FAMILIES = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
    "PingFang SC",
    "Hiragino Sans GB",
    "Arial Unicode MS",
    "Microsoft YaHei",
)
_SETTINGS: dict[str, Any] = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.5,
    "legend.fontsize": 6.5,
    "legend.frameon": False,
    "text.parse_math": False,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.fonttype": "path",
    "svg.hashsalt": "chargesweep",
    "savefig.dpi": 300,
}
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_lock = threading.RLock()


@contextmanager
def drawing() -> Iterator[None]:
    """Hold this to make or save a figure: matplotlib's settings and font caches are global."""
    with _lock, style.context(["default", _SETTINGS | {"font.family": list(_families())}]):
        yield


class PrintFigure(Figure):
    """It is saved with the settings that it was made with, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with drawing():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        content, width_in = io.BytesIO(), self.get_figwidth()
        width_px = round(width_in * (150 if width_in <= COLUMN_IN else 115))
        self.savefig(content, format="png", dpi=2 * width_px / width_in)
        return content.getvalue(), {"width": width_px}


def render(figure: Figure, ending: str) -> bytes:
    """The figure as "pdf", "svg" or "png". The same figure gives the same bytes."""
    content = io.BytesIO()
    with drawing():
        figure.savefig(content, format=ending, metadata=_UNDATED.get(ending))
    return content.getvalue()


def letters_in(width_in: float, size_pt: float) -> int:
    return int(width_in * 72 / (size_pt * _LETTER_EM))


def note_lines(notes: list[str], width_in: float) -> tuple[list[str], float]:
    """The notes wrapped for a figure of this width, and their height in inches."""
    letters = letters_in(width_in - 0.15, _NOTE_PT)
    lines = [line for note in notes for line in wrapped(note, letters)]
    return lines, len(lines) * _NOTE_IN + _EDGE_IN


def write_notes(figure: Figure, lines: list[str]) -> None:
    """At its foot."""
    width, height = figure.get_size_inches()
    for index, line in enumerate(reversed(lines)):
        bottom = (_EDGE_IN + index * _NOTE_IN) / height
        figure.text(_EDGE_IN / width, bottom, line, size=_NOTE_PT, color="#333333")


def legible(text: str) -> str:
    """Characters that no font has become their code points, so that labels stay distinct."""
    known = _characters()
    return "".join(each if ord(each) in known else f"[U+{ord(each):04X}]" for each in text)


def wrapped(text: str, columns: int) -> list[str]:
    """Lines of about ``columns`` Latin letters. Unlike textwrap, it counts Chinese as wide."""
    lines, line = [], ""
    for character in legible(text):
        line += character
        if text_width(line) > columns:
            cut = line.rfind(" ") if " " in line[len(line) // 3 :] else len(line) - 1
            lines.append(line[:cut])
            line = line[cut:].lstrip()
    return [*lines, line] if line else lines


def text_width(text: str) -> float:
    """In average lower-case letters."""
    return sum(
        2.0
        if unicodedata.east_asian_width(each) in "WF" or each in "WMmw@%"
        else 1.3
        if each.isupper() or each.isdigit()
        else 1.0
        for each in text
    )


@cache
def _families() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return "DejaVu Sans", *[name for name in _CJK_FAMILIES if name in installed][:1]


@cache
def _characters() -> frozenset[int]:
    with _lock:
        paths = [
            font_manager.findfont(font_manager.FontProperties(family=[name]))
            for name in _families()
        ]
        return frozenset(
            code for path in paths for code in font_manager.get_font(path).get_charmap()
        )
