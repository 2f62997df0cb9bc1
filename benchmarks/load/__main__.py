"""One server under simulated workers and browsers, on loopback.

    python -m benchmarks.load

The simulators run on the same machine, and take their share of it.
"""

import argparse
import asyncio
import json
import random
import tempfile
import time
from collections import defaultdict
from itertools import cycle
from pathlib import Path

import httpx
import numpy as np

from benchmarks.load.stock import real_pairs, stock
from mctune import ENGINE_VERSION, __version__
from mctune.backup.registry import rules
from tests.servers import Server, wait_until

#: The dashboard fetches a page again no more often than this.
REFETCH_SECONDS = 1.0
WARM_UP_SECONDS = 30


class Load:
    def __init__(self, url, pairs):
        self.url, self.latencies, self.pairs_posted = url, defaultdict(list), 0
        # Each without its number, which comes first.
        self._tails = [pair.model_dump_json().partition(",")[2] for pair in pairs]
        self._tls = httpx.create_ssl_context()  # slow to make, so all clients share one
        hashes = {name: rule.hash for name, rule in rules().items()}
        self._abilities = {"version": __version__, "engine_version": ENGINE_VERSION, "rules": hashes}

    def client(self):
        headers = {"Content-Type": "application/json"}
        return httpx.AsyncClient(
            base_url=f"{self.url}/api", headers=headers, timeout=120, trust_env=False, verify=self._tls
        )

    async def timed(self, name, request):
        started = time.perf_counter()
        response = await request
        if response.is_error:
            raise RuntimeError(f"{response.url} answered {response.status_code}: {response.text}")
        self.latencies[name].append(time.perf_counter() - started)
        return response

    async def worker(self, name, pairs_per_second):
        """It keeps to its own clock, so that a slow answer does not lighten the load."""
        claim = {"name": name, "abilities": self._abilities}
        await asyncio.sleep((WARM_UP_SECONDS - 5) * random.random())
        async with self.client() as http:
            clock = time.monotonic()
            while True:
                job = (await self.timed("claim", http.post(f"/workers/{name}/claim", json=claim))).json()
                if job:
                    clock += await self._play(http, name, job, pairs_per_second, clock) / pairs_per_second
                else:
                    await asyncio.sleep(1)
                    clock += 1

    async def _play(self, http, name, job, pairs_per_second, started):
        """How many pairs it sent, which is fewer than the job's if the server stopped that."""
        numbers, orders, sent, serial = job["spec"]["numbers"], job, 0, 0
        while sent < len(numbers) and not orders.get("stop"):
            seconds_left = started + len(numbers) / pairs_per_second - time.monotonic()
            await asyncio.sleep(min(orders["wait_seconds"], seconds_left))
            seconds, serial = time.monotonic() - started, serial + 1
            ready = numbers[sent : round(seconds * pairs_per_second)]
            pairs = ",".join(f'{{"number":{number},{random.choice(self._tails)}' for number in ready)
            report = f'{{"serial":{serial},"seconds":{seconds},"pairs":[{pairs}]}}'
            posting = http.post(f"/workers/{name}/jobs/{job['id']}", content=report)
            orders = (await self.timed("report", posting)).json()
            sent += len(ready)
            self.pairs_posted += len(ready)
        return sent

    async def browser(self, name, path):
        """Under this load every page has changed at every event, so it refetches as fast as it may."""
        await asyncio.sleep(5 * random.random())
        async with self.client() as http, http.stream("GET", "/events") as events:
            async for _ in events.aiter_raw():
                await self.timed(name, http.get(path))
                await asyncio.sleep(REFETCH_SECONDS)

    async def run(self, pages, options):
        rate = options.pairs_per_second / options.workers
        users = [self.worker(f"w{number}", rate) for number in range(options.workers)]
        users += [self.browser(*page) for page, _ in zip(cycle(pages.items()), range(options.browsers))]
        everyone = asyncio.gather(*users)
        await asyncio.wait([everyone], timeout=WARM_UP_SECONDS)
        self.latencies.clear()
        self.pairs_posted = 0
        await asyncio.wait([everyone], timeout=options.seconds)
        if everyone.done():
            everyone.result()
        everyone.cancel()
        await asyncio.gather(everyone, return_exceptions=True)


def download(server, experiment):
    """games.csv, with the growth of the server's memory meanwhile."""
    before = peak = server.process.memory_info().rss
    started, rows = time.perf_counter(), -1
    with server.http.stream("GET", f"/api/experiments/{experiment}/games.csv") as response:
        for chunk in response.iter_raw():
            rows += chunk.count(b"\n")
            peak = max(peak, server.process.memory_info().rss)
    return {
        "rows": rows,
        "seconds": round(time.perf_counter() - started),
        "memory_growth_mb": (peak - before) >> 20,
    }


def measure(folder, options):
    pairs = real_pairs()
    match, study = stock(folder / "data", options.database_url, pairs, options.games, options.trials)
    env = {"MCTUNE_DATABASE_URL": options.database_url or "", "MCTUNE_BROKER_URL": options.broker_url or ""}
    env["MCTUNE_AUDIT_SHARE"] = "0"  # its workers post copies of a few pairs, which no audit would pass
    with Server(folder, workers=0, env=env) as server:
        wait_until(lambda: server.experiment(study)["details"]["recommendation"], "the study's first fit")
        match_id = server.experiment(match)["details"]["match"]["id"]
        pages = {
            "list": "/experiments",
            "study": f"/experiments/{study}",
            "match": f"/experiments/{match}",
            "games": f"/matches/{match_id}/pairs",
            "workers": "/workers",
        }
        load, cpu = Load(server.url, pairs), sum(server.process.cpu_times()[:2])
        asyncio.run(load.run(pages, options))
        cores = (sum(server.process.cpu_times()[:2]) - cpu) / (options.seconds + WARM_UP_SECONDS)
        errors = [worker["last_error"] for worker in server.get("/workers") if worker["failures"]]
        errors += [entry["error"] for entry in server.get("/experiments") if entry["error"]]
        server.act(study, "pause")
        return {
            "pairs_per_second": round(load.pairs_posted / options.seconds),
            "server_cores": round(cores, 2),
            "errors": errors,
            "milliseconds": {name: _percentiles(seconds) for name, seconds in load.latencies.items()},
            "games.csv": download(server, match),
        }


def _percentiles(seconds):
    median, tail = np.percentile(seconds, [50, 95]) * 1000
    return {"requests": len(seconds), "p50": round(median), "p95": round(tail)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    sizes = {"workers": 100, "pairs-per-second": 300, "browsers": 20, "games": 1_000_000, "trials": 2000}
    for name, default in (sizes | {"seconds": 60}).items():
        parser.add_argument(f"--{name}", type=int, default=default, help=f"default: {default}")
    parser.add_argument("--database-url", help="an empty PostgreSQL database, in place of SQLite")
    parser.add_argument("--broker-url", help="a Redis server")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps(measure(Path(folder), options), indent=2))


if __name__ == "__main__":
    main()
