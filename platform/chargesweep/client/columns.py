"""A table as a dict of columns, with a short form for a prompt and for a notebook."""

import html
from typing import Any

from chargesweep.client.terminal import table

_MOST_ROWS, _MOST_COLUMNS, _MOST_LETTERS = 20, 10, 40


class Table(dict[str, list[Any]]):
    """Pass it to ``pandas.DataFrame`` or ``polars.DataFrame``. ``notes`` are for reading it."""

    notes: tuple[str, ...] = ()

    def rows(self) -> list[dict[str, Any]]:
        return [dict(zip(self, row, strict=True)) for row in zip(*self.values(), strict=True)]

    def __repr__(self) -> str:
        header, rows, footer = self._shown()
        right = [name for name in header if not any(isinstance(e, str) for e in self[name][:20])]
        return "\n".join([table(header, rows, right), *footer])

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(each)}</{tag}>' for each in cells)}</tr>"

        header, rows, footer = self._shown()
        body = "".join(row(each, "td") for each in rows)
        under = "".join(f"<div><small>{html.escape(each)}</small></div>" for each in footer)
        return f"<table><thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table>{under}"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        """Else IPython would print it as the dict that it is."""
        printer.text(repr(self))

    def _shown(self) -> tuple[list[str], list[list[str]], list[str]]:
        size = len(next(iter(self.values()), []))
        header = list(self)[:_MOST_COLUMNS]
        if "verdict" in self and "verdict" not in header:
            header.append("verdict")
        shown = range(size if size <= _MOST_ROWS else _MOST_ROWS // 2)
        rows = [[_text(self[name][at]) for name in header] for at in shown]
        cut = f"{len(shown)} of {size:,} rows, and {len(header)} of {len(self)} columns."
        return header, rows, [cut, *self.notes]


def _text(cell: object) -> str:
    text = "" if cell is None else str(cell)
    if isinstance(cell, float):
        text = f"{cell:.0f}" if 1e3 <= abs(cell) < 1e9 else f"{cell:.4g}"
    return text if len(text) <= _MOST_LETTERS else f"{text[: _MOST_LETTERS - 3]}..."
