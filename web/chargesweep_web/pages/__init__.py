"""The dashboard's pages.

Every page is rendered whole on the server. To follow progress, or to show another view, the
browser asks for the page again and changes only what differs (static/js/live.js).
"""

from flask import Flask

from chargesweep.version import __version__
from chargesweep_web.pages import assets, form, formats, listing, presets, runs, sweep, workers


def register(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(formats.FILTERS)
    app.jinja_env.globals.update(version=__version__)
    for module in (assets, form, listing, presets, runs, sweep, workers):
        app.register_blueprint(module.blueprint)
