"""An HTTP client that trusts what this machine trusts, and uses its proxy."""

import os
import ssl
from typing import Any

import certifi
import httpx
import truststore

from chargesweep.errors import InputError

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_LIMITS = httpx.Limits(keepalive_expiry=1)
"""gunicorn closes a connection after 2 idle seconds, and a request sent just then is lost."""


def client_for(url: httpx.URL, **options: Any) -> httpx.Client:
    trusted = _trusted(url)
    if url.host in _LOOPBACK:  # A transport of one's own takes no proxy from the environment.
        options["transport"] = httpx.HTTPTransport(verify=trusted, limits=_LIMITS)
    try:
        return httpx.Client(verify=trusted, limits=_LIMITS, **options)
    except (ValueError, httpx.InvalidURL):
        raise InputError(
            "The proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY must look like http://HOST:PORT or "
            "socks5://HOST:PORT, and NO_PROXY must list hosts. Correct or unset them."
        ) from None


def _trusted(url: httpx.URL) -> ssl.SSLContext:
    """The authorities that the environment names, or else the system's and the public ones."""
    file, folder = os.environ.get("SSL_CERT_FILE"), os.environ.get("SSL_CERT_DIR")
    if url.scheme == "https" and (file or folder):
        try:
            return ssl.create_default_context(cafile=file or None, capath=folder or None)
        except OSError as error:
            raise InputError(
                f"SSL_CERT_FILE must name a file of certificates in PEM form: {error.strerror}."
            ) from None
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if url.scheme == "https":
        context.load_verify_locations(certifi.where())
    return context
