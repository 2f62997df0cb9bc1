"""`mctune workers`: see a server's workers, and take a faulty one's results out."""

from typing import Annotated, Any
from urllib.parse import quote

import typer

from mctune_cli.asking import ask
from mctune_cli.output import JsonFlag, print_json
from mctune_cli.running import DataOption, ServerOption

app = typer.Typer(help="List a server's workers, and discard a faulty one's results.", no_args_is_help=True)

WorkerArgument = Annotated[
    str,
    typer.Argument(help="A worker's name or id, or a whole machine's name.", show_default=False),
]


@app.command("list")
def list_workers(server: ServerOption = None, data: DataOption = None, json: JsonFlag = False) -> None:
    """List the workers, and the last that left."""
    from rich.console import Console
    from rich.table import Table

    workers = ask(server, data, "GET", "/workers")
    if json:
        print_json(workers)
        return
    table = Table("name", "status", "pairs", "audited", "errors", box=None, pad_edge=False)
    for worker in workers:
        counts = (f"{worker[field]:,}" for field in ("pairs", "audited", "failures"))
        table.add_row(worker["name"], _state(worker), *counts)
    # Wider than any row, so that names stay whole for copying.
    Console(markup=False, emoji=False, width=1000).print(table)


@app.command()
def discard(
    worker: WorkerArgument, server: ServerOption = None, data: DataOption = None, json: JsonFlag = False
) -> None:
    """Set a worker aside, and delete its results from every experiment, to be played again by others."""
    taken = ask(server, data, "POST", f"/workers/{quote(worker, safe='')}/discard")
    if json:
        print_json(taken)
    elif experiments := ", ".join(map(str, taken["experiments"])):
        jobs = f" and {taken['jobs']:,} other jobs" if taken["jobs"] else ""
        print(f"{taken['worker']} is set aside. Its {2 * taken['pairs']:,} games{jobs} were taken out.")
        print(f"Experiments concerned: {experiments}")
    else:
        print(f"{taken['worker']} is set aside. No experiment had results of it.")


@app.command()
def readmit(worker: WorkerArgument, server: ServerOption = None, data: DataOption = None) -> None:
    """Give work again to a worker that was set aside."""
    ask(server, data, "POST", f"/workers/{quote(worker, safe='')}/readmit")
    print(f"{worker} gets work again, and is audited as a new worker.")


def _state(worker: dict[str, Any]) -> str:
    if worker["set_aside"]:
        return f"set aside because {worker['set_aside']}"
    if worker["silent_seconds"] is not None:
        return f"silent for {worker['silent_seconds']:.0f} s"
    return str(worker["status"])
