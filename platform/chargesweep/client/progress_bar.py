"""Shows a sweep's progress on standard error: a bar on a terminal, a line now and then in a log.

In a notebook the bar is part of the cell's output.
"""

import html
import re
import sys
import time
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from chargesweep.client.terminal import duration, plain

_LINE_EVERY_S = 10
_NAME_WIDTH = 36


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _notebook_display() -> Any:
    """A place in the running cell's output that can be written again."""
    if not _in_notebook():
        return None
    return sys.modules["IPython.display"].display({"text/plain": ""}, raw=True, display_id=True)


class ProgressBar:
    def __init__(self, shown: bool) -> None:
        console = Console(stderr=True, force_jupyter=False)
        self._shown, self._live = shown, shown and console.is_interactive and not _in_notebook()
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.fields[figures]}", markup=False),
            console=console,
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=None, figures="")
        self._display = _notebook_display() if shown else None
        self._notice, self._line = "", ""
        self._remarks: set[str] = set()
        self._next_line_at = time.monotonic() + 1

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._bar.stop()

    def update(self, name: str, done: int, total: int, time_left_s: float | None) -> None:
        left = "" if time_left_s is None else f", about {duration(time_left_s)} left"
        name, figures = plain(name), f"{done:,} of {total:,} runs{left}"
        if self._display:
            bar = f'<progress value="{done}" max="{total}"></progress>'
            text = f"{name}: {figures}"
            shown = {"text/html": f"{bar} {html.escape(text)}", "text/plain": text}
            self._display.update(shown, raw=True)
        elif self._live:
            short = name if len(name) <= _NAME_WIDTH else f"{name[: _NAME_WIDTH - 3]}..."
            self._bar.update(
                self._task, description=short, completed=done, total=total, figures=figures
            )
            self._bar.refresh()
        elif done == total or (time.monotonic() > self._next_line_at and figures != self._line):
            self._next_line_at, self._line = time.monotonic() + _LINE_EVERY_S, figures
            self._say(f"{name}: {figures}")

    def notice(self, text: str) -> None:
        """Why nothing moves, or nothing. It is said each time that more than a time changes."""
        gist = re.sub(r"[\d,]+ (s|min|h|days)\b", "", text)
        if text and gist != self._notice:
            self._say(plain(text))
        self._notice = gist

    def remark(self, text: str) -> None:
        """It is said once."""
        if text not in self._remarks:
            self._remarks.add(text)
            self._say(plain(text))

    def _say(self, line: str) -> None:
        if self._live:
            self._bar.console.out(line, highlight=False)
        elif self._shown:
            print(line, file=sys.stderr, flush=True)
