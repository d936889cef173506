"""The app factory."""

from flask import Flask

from chargesweep.limits import MAX_BYTES
from chargesweep.services.broker import Broker
from chargesweep.services.settings import Settings, load_settings
from chargesweep.store.database import Database
from chargesweep_web import accounts, api, context, failures, monitoring, pages, security
from chargesweep_web.webhook import Webhook


def create_app(local: bool = False, settings: Settings | None = None) -> Flask:
    """Local mode has no login: serve it on loopback only."""
    settings = settings or load_settings()
    app = Flask("chargesweep_web")
    app.config.update(MAX_CONTENT_LENGTH=MAX_BYTES, MAX_FORM_MEMORY_SIZE=MAX_BYTES)
    app.extensions[context.EXTENSION] = context.Installation(
        # A stuck connection must not hold the threads that /healthz needs too.
        Database(settings.required("database_url"), greeting_s=3),
        Broker(settings.required("broker_url")),
        local,
    )
    app.jinja_env.globals.update(
        is_local=context.is_local, known_user=context.known_user, may_change=context.may_change
    )
    security.register(app, settings, local)
    failures.register(app)
    app.register_blueprint(monitoring.blueprint)
    app.register_blueprint(accounts.blueprint)
    api.register(app)
    pages.register(app)
    if settings.webhook_url:
        Webhook(app.extensions[context.EXTENSION].database, settings).start()
    return app
