"""Run mctune's commands in processes that are forked from one which has done the imports.

A new Python spends seconds on imports, and the tests start hundreds. A forked command is a real process all
the same, with its own environment, folder, streams, signals, process group and exit status.
"""

import os
import socket
import sys
from contextlib import chdir
from multiprocessing import context, forkserver
from multiprocessing.connection import arbitrary_address
from pathlib import Path

import psutil


class _Process(context.ForkServerProcess):
    """Like a spawned process, it gets its parent's present environment, and not the fork server's."""

    def start(self):
        if forkserver._forkserver._forkserver_pid is None:
            forkserver.set_forkserver_preload(["tests.preloaded"])
            with chdir(Path(__file__).parents[1]):
                forkserver.ensure_running()
        self._environment = dict(os.environ)
        super().start()

    def run(self):
        _set_environment(self._environment)
        super().run()


class _Context(context.ForkServerContext):
    Process = _Process


FORKS = _Context()


def _read_at_start(env):
    return {name: value for name, value in env.items() if name.startswith(("PYTHON", "NUMBA", "OMP"))}


_USUAL = _read_at_start(os.environ)


def can_fork(env):
    """Only in a test, and not if `env` changes what Python or a library reads as it starts."""
    return sys.platform == "linux" and "PYTEST_VERSION" in env and _read_at_start(env) == _USUAL


class ForkedCommand:
    """Stands in for `psutil.Popen`. `streams` are the files of its input, its output and its errors."""

    def __init__(self, arguments, env, cwd, streams):
        self._child = FORKS.Process(target=_run_command, args=(arguments, env, cwd or Path.cwd(), streams))
        self._child.start()
        self.pid = self._child.pid

    def __getattr__(self, name):
        """Not a subclass, since a quick command may have ended before psutil could look at it."""
        if self.poll() is not None:  # its id may be another's by now
            raise psutil.NoSuchProcess(self.pid)
        return getattr(psutil.Process(self.pid), name)

    def poll(self):
        return self._child.exitcode

    def wait(self, timeout=None):
        self._child.join(timeout)
        if self.poll() is None:
            raise psutil.TimeoutExpired(timeout, self.pid)
        return self.poll()


def _run_command(arguments, env, cwd, streams):
    os.setpgid(0, 0)
    os.chdir(cwd)
    _set_environment(env)
    for number, (file, mode) in enumerate(zip(streams, ("rb", "ab", "ab"), strict=True)):
        with Path(file).open(mode) as stream:
            os.dup2(stream.fileno(), number)
    sys.stdin, sys.argv = os.fdopen(0), ["mctune", *arguments]
    _fork_own_fork_server()

    from mctune.system import processes
    from mctune_cli.main import main

    processes._SPAWN = FORKS
    main()


def _fork_own_fork_server():
    """Give this command a fork server of its own, so that its workers are its descendants, in its group.

    `forkserver.ensure_running` would start a new Python for that, and import everything again.
    """
    server, (watched, lifeline) = forkserver._forkserver, os.pipe()
    with socket.create_server(address := arbitrary_address("AF_UNIX"), family=socket.AF_UNIX) as listener:
        if not (pid := os.fork()):
            try:
                os.close(lifeline)
                forkserver.main(listener.detach(), watched, [])
            finally:
                os._exit(0)
    server._forkserver_address, server._forkserver_alive_fd, server._forkserver_pid = address, lifeline, pid


def _set_environment(variables):
    os.environ.clear()
    os.environ.update(variables)
