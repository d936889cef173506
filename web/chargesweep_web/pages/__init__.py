"""The dashboard's pages."""

from flask import Flask

from chargesweep.version import __version__
from chargesweep_web import context


def register(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.globals.update(version=__version__, is_local=context.is_local)
