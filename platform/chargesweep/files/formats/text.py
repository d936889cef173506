"""From a path to bytes, and from bytes to text, however the file was saved."""

import codecs
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from chargesweep.errors import InputError
from chargesweep.limits import MAX_BYTES

FilePath = str | os.PathLike[str]
notices = logging.getLogger("chargesweep.files")
"""Says what a reader passed over. Unless logging is set up, it writes to standard error."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "gb18030", "cp932", "cp949", "big5"]
_FENCED = re.compile(r"(\s*)```[\w+-]*[ \t]*(\n.*\n)```\s*", re.DOTALL)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name in front of any InputError."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{name}: "):
            raise
        raise InputError(f"{name}: {error}") from None


def read_bytes(path: FilePath) -> bytes:
    """A file's content. It is read, not measured, so that pipes work."""
    with naming(str(path)):
        try:
            with Path(path).open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except FileNotFoundError:
            raise InputError("there is no such file. Check its name and folder.") from None
        except IsADirectoryError:
            raise InputError("is a folder. Name a file in it.") from None
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}.") from None
        check_size(data)
    return data


def check_size(data: bytes) -> None:
    if len(data) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES // 10**6} MB.")


def decode(data: bytes, name: str) -> str:
    """The text, with plain line ends and without byte-order marks or a Markdown fence."""
    with naming(name):
        check_size(data)
        text = _characters(data, name).replace("\ufeff", "").rstrip("\x00\x1a")
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if not text.strip():
            raise InputError("is empty.")
    fenced = _FENCED.fullmatch(text) if "```" in text[:100] else None
    return fenced[1] + fenced[2] if fenced else text


def _characters(data: bytes, name: str) -> str:
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide)
        except UnicodeDecodeError:
            raise InputError(f"is damaged {wide.upper()} text. Save it again as UTF-8.") from None
    with suppress(UnicodeDecodeError):
        return data.decode()
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:4096])) > len(data[:4096]) / 50:
        raise InputError("is not text, nor a format that can be read. Save it as UTF-8 text.")
    escaped = data.decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", escaped[:200_000]))
    if len(re.findall("[\x80-\ud7ff]", escaped[:200_000])) > 2 * strays:
        notices.warning("%s mixes UTF-8 with other bytes, which were read as cp1252.", name)
        western = bytes(range(128, 256)).decode("cp1252", "replace")
        return escaped.translate(dict(enumerate(western, 0xDC80)))
    page = _code_page(data)
    notices.warning("%s is not UTF-8 and was read as %s. Numbers are not affected.", name, page)
    return data.decode(page, "replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    # Detectors misjudge a few accents in short text; other scripts come in runs of high bytes.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff]{1,2}[@-~]){2}[\x80-\xff]{2}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = re.findall(rb"[@-~]{0,20}[\x80-\xff][@-\xff]{0,200}", data[:500_000])
    best = from_bytes(b" ".join(words[:500]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best and words else "cp1252"
