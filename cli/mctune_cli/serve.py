"""`mctune serve`"""

import sys
import threading
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

from mctune_cli import running
from mctune_cli.running import MAX_PROCESSES, DataOption, DeviceOption


def serve(
    host: Annotated[str, typer.Option(help="Any but a loopback address needs MCTUNE_TOKEN.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    data: DataOption = None,
    workers: Annotated[
        int | None,
        typer.Option(min=0, max=MAX_PROCESSES, help="Workers on this machine.", show_default="one a core"),
    ] = None,
    device: DeviceOption = "cpu",
    browser: Annotated[bool, typer.Option(help="Open the dashboard.")] = True,
) -> None:
    """Start the dashboard, the API and workers. Experiments carry on where they stopped."""
    with suppress(KeyboardInterrupt), running.interruptible():
        from mctune_server.server import running_server

        settings = running.settings_for(data)
        running.check_device(device)
        count = running.worker_count(workers, device)
        with (
            running_server(settings, host, port, count) as url,
            running.local_workers(url, settings, count, device),
        ):
            print(
                f"mctune is at {url}\nData: {settings.data}\nWorkers: {count}. Ctrl-C stops.", file=sys.stderr
            )
            if browser:
                # In a thread, since a text browser keeps the call until it is closed.
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            running.wait_forever()
