"""HTTP for the client. What goes wrong comes back as the library's own errors."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO, Any

import httpx

from chargesweep.client import ending
from chargesweep.client.http import client_for
from chargesweep.client.terminal import plain
from chargesweep.errors import (
    ChargesweepError,
    ConflictError,
    InputError,
    NotFoundError,
    UnavailableError,
    without_password,
)
from chargesweep.limits import MAX_BYTES

_TIMEOUT_S, _UPLOAD_TIMEOUT_S = 120, 3600
_INPUT_ERRORS = {404: NotFoundError, 409: ConflictError}


class Transport:
    def __init__(self, url: str, token: str) -> None:
        try:
            given = httpx.URL(url.strip())
            valid = given.scheme in ("http", "https") and given.host and (given.port or 0) < 2**16
        except httpx.InvalidURL:
            valid = False
        if not valid:
            raise InputError(
                "The server's URL (CHARGESWEEP_URL) must look like https://sweeps.example.org "
                "or http://127.0.0.1:8000."
            )
        token = token.strip()
        if not (token.isascii() and token.isprintable()):
            raise InputError("The API token (CHARGESWEEP_TOKEN) holds stray characters.")
        bare = given.copy_with(userinfo=b"", query=None, fragment=None)
        self.url = str(bare).rstrip("/").removesuffix("/api/v1")
        self._http = client_for(
            given,
            base_url=f"{self.url}/api/v1",
            headers={ending.HEADER: "sha256"}
            | ({"Authorization": f"Bearer {token}"} if token else {}),
            auth=(given.username, given.password) if given.userinfo and not token else None,
        )

    def close(self) -> None:
        self._http.close()

    def json(
        self,
        method: str,
        path: str,
        query: Mapping[str, Any] | None = None,
        body: Mapping[str, Any] | None = None,
        timeout_s: float = _TIMEOUT_S,
    ) -> Any:
        with self._answer(method, path, query, body, timeout_s) as response:
            return self._parsed(response)

    def upload(self, path: str, name: str, file: IO[bytes]) -> Any:
        """Streamed from the disk."""
        files = {"file": (name.encode(errors="replace").decode(), file)}
        with self._answer("POST", path, None, None, _UPLOAD_TIMEOUT_S, files) as response:
            return self._parsed(response)

    def chunks(self, path: str, query: Mapping[str, Any]) -> Iterator[bytes]:
        with self._answer("GET", path, query, None, _TIMEOUT_S) as response:
            if "Content-Disposition" not in response.headers:
                raise self._foreign(response)
            # A server of the first release sends no checksum.
            announced = ending.ANNOUNCEMENT in response.headers["Content-Disposition"]
            chunks = response.iter_bytes()
            try:
                yield from ending.checked(chunks) if announced else chunks
            except httpx.RequestError:
                raise UnavailableError(ending.CUT_SHORT) from None

    @contextmanager
    def _answer(
        self,
        method: str,
        path: str,
        query: Mapping[str, Any] | None,
        body: Mapping[str, Any] | None,
        timeout_s: float,
        files: Mapping[str, tuple[str, IO[bytes]]] | None = None,
    ) -> Iterator[httpx.Response]:
        try:
            with self._http.stream(
                method,
                path,
                params={key: value for key, value in (query or {}).items() if value is not None},
                content=None if body is None else _encoded(body),
                files=files,
                headers={} if body is None else {"Content-Type": "application/json"},
                timeout=httpx.Timeout(timeout_s, connect=10),
            ) as response:
                if not response.is_success:
                    response.read()
                    raise self._error(response)
                yield response
        except UnicodeEncodeError:
            raise InputError("The request holds text that is not valid Unicode.") from None
        except httpx.RequestError as error:
            cause = without_password(str(error)).rstrip(".") or type(error).__name__
            if "certificate" in cause.lower():
                raise ChargesweepError(
                    f"The certificate of {self.url} is not trusted: {cause}. If your lab signed "
                    "it, add the lab's CA to this system's store, or set SSL_CERT_FILE to its file."
                ) from None
            raise UnavailableError(
                f"The server at {self.url} does not answer: {cause}. Check that it is running."
            ) from None

    def _parsed(self, response: httpx.Response) -> Any:
        content = response.read()
        try:
            return None if response.status_code == 204 else json.loads(content)
        except ValueError:
            raise self._foreign(response) from None

    def _error(self, response: httpx.Response) -> ChargesweepError:
        status = response.status_code
        with suppress(ValueError, KeyError, TypeError):
            message, field = (plain(response.json()[key]) for key in ("message", "field"))
            if status < 500:
                return _INPUT_ERRORS.get(status, InputError)(message, field)
            return UnavailableError(message) if status == 503 else ChargesweepError(message)
        if status == 413:
            return InputError(
                f"The proxy at {self.url} refuses a request of this size. Ask its admin to raise "
                "the limit (client_max_body_size in nginx)."
            )
        if status in (502, 503, 504):
            return UnavailableError(f"The server at {self.url} is down: its proxy says {status}.")
        return self._foreign(response)

    def _foreign(self, response: httpx.Response) -> ChargesweepError:
        target = without_password(plain(response.headers.get("Location", "")))
        return ChargesweepError(
            f"{self.url} does not answer as chargesweep does (HTTP {response.status_code}"
            f"{f', to {target}' if target else ''}). Check CHARGESWEEP_URL."
        )


def _encoded(body: Mapping[str, Any]) -> bytes:
    def listed(value: Any) -> Any:
        if hasattr(value, "tolist"):
            return value.tolist()
        raise InputError(f"a spec cannot hold a value of type {type(value).__name__}.")

    content = json.dumps(body, default=listed, separators=(",", ":")).encode()
    if len(content) > MAX_BYTES:
        raise InputError(f"The request has {len(content):,} bytes; the limit is {MAX_BYTES:,}.")
    return content
