"""plotly.js, served from the plotly wheel so that the dashboard needs no other host."""

import gzip
from functools import cache
from importlib.metadata import version
from importlib.resources import files

from flask import Blueprint, Response, request

blueprint = Blueprint("assets", __name__)


@blueprint.get(f"/static/vendor/plotly-{version('plotly')}.min.js")
def plotly() -> Response:
    packed = bool(request.accept_encodings["gzip"])
    response = Response(_script(packed), mimetype="text/javascript")
    if packed:
        response.content_encoding = "gzip"
    response.vary.add("Accept-Encoding")
    # The version is in the URL, so what it names never changes.
    response.headers["Cache-Control"] = "private, max-age=31536000, immutable"
    return response


@cache
def _script(packed: bool) -> bytes:
    script = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return gzip.compress(script, compresslevel=3) if packed else script
