"""Errors whose message is written for the user: it names the cause and the remedy."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class ChargesweepError(Exception):
    """Work failed for a reason that the user can act on. The command line exits with 1."""


class InputError(ChargesweepError, ValueError):
    """The input is wrong. The command line exits with 2, and the API answers 422."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(f"{field}: {message}" if field else message)
        self.message = message
        self.field = field

    def within(self, parent: str) -> "InputError":
        """The same error, seen from the table that holds its field."""
        return InputError(self.message, f"{parent}.{self.field}" if self.field else parent)


class NotFoundError(InputError):
    """No such sweep, run or user. The API answers 404."""


class ConflictError(InputError):
    """The request does not fit the present state of its target. The API answers 409."""


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def unknown(kind: str, name: str, valid: Iterable[str], field: str = "") -> InputError:
    """The error for a mistyped name, with the likeliest right one and the list of all."""
    names = sorted(valid)
    typed = name[:100].lower()
    close = [each for each in names if typed and each.startswith(typed)]
    close = get_close_matches(typed, close, n=1, cutoff=0) or get_close_matches(typed, names, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    choice = f"Choose from: {', '.join(names)}." if names else "There is none to set."
    return InputError(f"unknown {kind} {quoted(name)}.{guess} {choice}", field)


class UnavailableError(ChargesweepError):
    """A server cannot be reached just now. Trying again later may work. The API answers 503."""


class Declined(Exception):
    """Raise it, with the reason, for an instance that the scheduler is not made for."""


class Stalled(Exception):
    """Raise it, with the reason, when the scheduler can make no more progress."""


def without_password(text: str) -> str:
    """Text with the password of every URL in it masked, for logs and messages."""
    masked = re.sub(r"(://[^\s:/@]*:)\S*@", r"\1***@", text)
    return re.sub(r"(?i)(password=)[^\s&]+", r"\1***", masked)


class NeedsGeometryError(Declined, InputError):
    """A given channel has no field between its sensors, and its nodes may have no positions."""
