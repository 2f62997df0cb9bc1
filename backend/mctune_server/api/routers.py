"""Every router. They are served under /api."""

from mctune_server.api import (
    archives,
    catalogue,
    downloads,
    events,
    experiments,
    games,
    lab,
    nets,
    plans,
    profiles,
    recorded,
    reports,
    session,
    studies,
    uploads,
    workers,
)

ROUTERS = [
    session.router,
    experiments.router,
    studies.router,
    plans.router,
    downloads.router,
    archives.router,
    events.router,
    workers.router,
    nets.router,
    uploads.router,
    catalogue.router,
    games.router,
    lab.router,
    profiles.router,
    reports.router,
    recorded.router,
]
