"""The REST API, under /api/v1.

A module has a plain ``blueprint``, is listed in ``register``, and declares each route once::

    class Wanted(Query):
        period: int = Field(0, ge=0, description="From 0")

    @endpoint(blueprint, "GET", "/sweeps/<int:sweep_id>/things", query=Wanted)
    def things(sweep_id: int, query: Wanted) -> Things:
        '''The summary in the OpenAPI document. Further paragraphs are its description.'''

``endpoint``, ``Query``, ``VIEW`` and ``download`` are in ``endpoints.py``. The return annotation
(a pydantic model, a dataclass, a list of them) gives both the JSON and its schema. A route that
returns a ``Response`` names its media types in ``produces``. Errors are raised, not returned:
``failures.py`` answers them, and ``security.py`` has checked the caller before a route runs.
Endpoints are named ``api.BLUEPRINT.FUNCTION``.
"""

from flask import Blueprint, Flask

from chargesweep_web.api import (
    archives,
    catalogue,
    fleet,
    reference,
    results,
    run_views,
    sites,
    sweeps,
    tokens,
)
from chargesweep_web.api.endpoints import PREFIX


def register(app: Flask) -> None:
    api = Blueprint("api", __name__, url_prefix=PREFIX)
    modules = (sweeps, results, archives, run_views, catalogue, fleet, sites, tokens, reference)
    for module in modules:
        api.register_blueprint(module.blueprint)
    app.register_blueprint(api)
