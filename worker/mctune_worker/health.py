"""`python -m mctune_worker.health URL` succeeds if that server has a ready worker on this machine."""

import os
import socket
import sys

from mctune_worker.client import Client


def is_ready(client: Client, machine: str) -> bool:
    return any(
        worker["name"].rpartition("/")[0] == machine and worker["status"] in ("idle", "busy")
        for worker in client.get("/workers").json()
    )


if __name__ == "__main__":
    sys.exit(not is_ready(Client(sys.argv[1], os.environ.get("MCTUNE_TOKEN")), socket.gethostname()))
