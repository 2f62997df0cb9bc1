"""Every router. They are served under /api."""

from mctune_server.api import downloads, events, experiments, nets, plans, session, studies, workers

ROUTERS = [
    session.router,
    experiments.router,
    studies.router,
    plans.router,
    downloads.router,
    events.router,
    workers.router,
    nets.router,
]
