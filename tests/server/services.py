"""Real PostgreSQL and Redis servers, on free ports of the loopback address."""

import os
import shutil
import socket
import subprocess
import tempfile
import threading
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import psycopg
import redis

from tests.programs import find_program
from tests.servers import wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Postgres:
    def __enter__(self):
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="mctune-pg-")), free_port()
        # PostgreSQL refuses to run as root, which is who CI containers run as.
        self._user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run(
            "initdb", "--username=mctune", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"
        )
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -c unix_socket_directories= -c fsync=off"
        self._run("pg_ctl", "start", "--wait", "--log", self.folder / "log", "-o", options)

    def stop(self):
        """As in a crash: the next start has to recover."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def empty_database(self):
        """The URL of its first database, which is quicker to empty than to replace."""
        url = f"postgresql://mctune@127.0.0.1:{self.port}/postgres"
        with psycopg.connect(url) as connection:
            connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        return url

    def cleared_database(self):
        """The URL of another database, which loses its rows and keeps whatever tables it has."""
        with psycopg.connect(self._cleared_url) as connection:
            connection.execute("SET session_replication_role = replica")  # no foreign key is checked
            tables = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
            for (table,) in connection.execute(f"{tables} AND tablename <> 'alembic_version'").fetchall():
                connection.execute(f'DELETE FROM "{table}"')
            connection.execute("SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S'")
        return self._cleared_url

    @cached_property
    def _cleared_url(self):
        return self.database_in("UTF8")

    def database_in(self, encoding):
        """The URL of a new database."""
        url = f"postgresql://mctune@127.0.0.1:{self.port}"
        with psycopg.connect(f"{url}/postgres", autocommit=True) as connection:
            connection.execute(f'CREATE DATABASE "{encoding}" ENCODING {encoding} TEMPLATE template0')
        return f"{url}/{encoding}"

    def _run(self, program, *arguments):
        command = [find_program(program), "-D", self.folder / "data", *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=self.folder, user=self._user)


class Tunnel:
    """Forwards to a port of ours, and can lose its connections without telling the far end."""

    def __init__(self, target):
        self._target, self._links, self._lost = target, [], set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for end in (self._listener, *(end for link in self._links for end in link)):
            _hang_up(end)
            end.close()

    def lose_connections(self, tell_client):
        for client, server in list(self._links):
            self._lost |= {client, server}
            if tell_client:
                _hang_up(client)

    def _accept(self):
        with suppress(OSError):
            while True:
                link = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._target))
                self._links.append(link)
                for ends in (link, link[::-1]):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._forward, args=ends, daemon=True).start()

    def _forward(self, source, target):
        with suppress(OSError):
            while (data := source.recv(1 << 16)) and source not in self._lost:
                target.sendall(data)
        if source not in self._lost:
            _hang_up(target)


def _hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)


class Redis:
    def __init__(self, *options):
        self._options = options

    def __enter__(self):
        self.port = free_port()
        self.url = f"redis://:secret@127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        options = "--port", str(self.port), "--bind", "127.0.0.1", "--requirepass", "secret", "--save", ""
        command = [find_program("redis-server"), *options, *map(str, self._options)]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_until(self._answers, "Redis to start")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        try:
            return self.client.ping()
        except redis.ConnectionError:
            return False
