"""The Celery app, the supervised runner and the reconciler."""
