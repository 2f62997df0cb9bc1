"""Every router. They are served under /api."""

from mctune_server.api import downloads, events, experiments, session, workers

ROUTERS = [
    session.router,
    experiments.router,
    downloads.router,
    events.router,
    workers.router,
]
