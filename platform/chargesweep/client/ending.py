"""Lets the client tell a whole download from one that a proxy ended early.

A client that sends ``HEADER`` gets a checksum after the file's last byte, and takes it off again.
HTTP's own signs of an end do not survive every proxy. Other clients get the bare file.
"""

import hashlib
from collections.abc import Iterable, Iterator

from chargesweep.errors import UnavailableError

HEADER = "X-Chargesweep-Checksum"
ANNOUNCEMENT = "; checksum=sha256"
"""Ends the answer's Content-Disposition, the one header that a download cannot do without."""
CUT_SHORT = (
    "The download was cut short or altered on its way. Try again, and if it recurs, see the logs "
    "of the server and its proxy."
)
_MARK = b"\nchargesweep-sha256 "
_LENGTH = len(_MARK) + 64


def with_checksum(chunks: Iterable[bytes]) -> Iterator[bytes]:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
        yield chunk
    yield _MARK + digest.hexdigest().encode()


def checked(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The file's own bytes. If they were not all there, the iterator ends by raising."""
    digest, held = hashlib.sha256(), b""
    for chunk in chunks:
        held += chunk
        content, held = held[:-_LENGTH], held[-_LENGTH:]
        digest.update(content)
        if content:
            yield content
    if held != _MARK + digest.hexdigest().encode():
        raise UnavailableError(CUT_SHORT)
