"""Posts an experiment to a server, which it starts if need be, and follows it to its end."""

import json
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mctune.system.errors import InputError, MctuneError
from mctune.system.settings import OperatorSettings, load_settings
from mctune_cli.output import progress_bar, warn
from mctune_cli.running import local_workers
from mctune_cli.saving import save_files, writing_to
from mctune_cli.uploads import upload_archive, with_uploads
from mctune_worker.client import Client, Unavailable, with_retries

_POLL_SECONDS = 0.3

#: Shows how an experiment stands, given the API's entry for it.
Show = Callable[[dict[str, Any]], None]
Progress = Callable[[str], AbstractContextManager[Show]]


@contextmanager
def terminal_progress(name: str) -> Iterator[Show]:
    with progress_bar() as bar:
        task = bar.add_task(name[:40], total=None, note="")
        yield lambda now: bar.update(
            task, completed=now["games_played"], total=now["games_planned"] or None, note=progress_note(now)
        )


@dataclass(frozen=True)
class ServerChoice:
    """Where an experiment runs: on `server`, on the one that has the data, or on one in this process."""

    server: str | None
    settings: OperatorSettings
    workers: int
    device: str

    def plan(self, spec: dict[str, Any], folder: Path) -> Any:
        with self.connected() as (client, _):
            return client.send("POST", "/plan", _body(client, spec, folder)).json()

    def run(
        self,
        spec: dict[str, Any],
        folder: Path,
        out: Path | None,
        progress: Progress = terminal_progress,
        pause_if_interrupted: bool = False,
    ) -> Any:
        """The experiment as it ended. Paths in `spec` are relative to `folder`.

        One that is interrupted but not paused goes on whenever its data is next served.
        """
        if out:
            with writing_to(out):  # a folder that cannot be made is refused before the work is done
                pass
        while True:
            with self.connected() as (client, is_own), ExitStack() as workers:
                experiment = _start(client, _body(client, spec, folder))
                if is_own and experiment["status"] != "finished":
                    workers.enter_context(local_workers(client.url, self.settings, self.workers, self.device))
                # Without --server, a server that goes away is replaced by one of our own.
                with suppress(*(() if self.server else (Unavailable,))):
                    try:
                        self._follow(client, experiment, progress)
                    except KeyboardInterrupt:
                        if is_own and pause_if_interrupted:
                            with suppress(MctuneError):  # it may just have ended
                                client.send("POST", f"/experiments/{experiment['id']}/pause")
                        raise
                    if out:
                        save_files(client, experiment, out)
                    ended = client.get(f"/experiments/{experiment['id']}").json()
                    for warning in ended["warnings"]:
                        if warning not in experiment["warnings"]:
                            warn(warning)
                    return ended

    def _follow(self, client: Client, experiment: dict[str, Any], progress: Progress) -> None:
        def status() -> Any:
            return client.get(f"/experiments/{experiment['id']}/status").json()

        with progress(experiment["name"]) as show:
            while True:
                now = with_retries(status, threading.Event()) if self.server else status()
                show(now)
                if now["finished_at"]:
                    return
                time.sleep(_POLL_SECONDS)

    @contextmanager
    def connected(self) -> Iterator[tuple[Client, bool]]:
        """A client, and whether its server is our own."""
        with ExitStack() as stack:
            url, is_own = (self.server, False) if self.server else self._find_or_start(stack)
            yield Client(url, self.settings.token), is_own

    def _find_or_start(self, stack: ExitStack) -> tuple[str, bool]:
        from mctune_server.server import running_server
        from mctune_server.store.ownership import AlreadyServed, served_at

        # Another server that is just starting or stopping has the data, but does not answer.
        for _ in range(200):
            try:
                return stack.enter_context(running_server(self.settings, workers=self.workers)), True
            except AlreadyServed as error:
                refusal = error
            with suppress(Unavailable):
                if (url := served_at(self.settings.data)) and Client(url, self.settings.token).get(
                    "/welcome"
                ):
                    return url, False
            time.sleep(_POLL_SECONDS)
        raise InputError(f"{refusal}. Give its address with --server")


@contextmanager
def opened_archive(file: Path) -> Iterator[tuple[Client, Any]]:
    """A client of a server that holds nothing but the archive's experiment, and that experiment."""
    with tempfile.TemporaryDirectory() as data:
        own = {"data": Path(data), "database_url": None, "broker_url": None}
        with ServerChoice(None, load_settings().model_copy(update=own), 0, "cpu").connected() as (client, _):
            yield client, upload_archive(client, file)


def _body(client: Client, spec: dict[str, Any], folder: Path) -> str:
    return json.dumps(with_uploads(client, spec, folder), default=str)  # TOML has dates


def _start(client: Client, body: str) -> Any:
    experiment = client.send("POST", "/experiments?reuse=true", body).json()
    for warning in experiment["warnings"]:
        warn(warning)
    if experiment["status"] in ("paused", "failed"):
        return client.send("POST", f"/experiments/{experiment['id']}/resume").json()
    return experiment


def progress_note(experiment: dict[str, Any]) -> str:
    if experiment["status"] == "paused":
        return "paused"
    summary = experiment["summary"] or {}
    score = f"{summary['win_rate']:.1%}" if summary.get("win_rate") is not None else ""
    share = experiment.get("share_done")  # a server of release 0.1.0 has none
    is_screening = share is not None and (experiment["kind"] == "screen" or not score)
    return str(experiment["waiting"] or (f"{share:.0%} done" if is_screening else score))


def require_finished(experiment: dict[str, Any]) -> None:
    if experiment["status"] != "finished":
        cause = f": {experiment['error']}" if experiment["error"] else ""
        ending = "failed" if experiment["status"] == "failed" else "was cancelled"
        raise MctuneError(f"experiment {experiment['id']} {ending}{cause}")
