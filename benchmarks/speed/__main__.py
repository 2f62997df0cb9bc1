"""Measure mctune beside its peers, and print the tables of docs/performance.md. Use a quiet machine."""

import argparse
import importlib
import os
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.speed.measuring import ONE_THREAD, Options
from benchmarks.speed.report import describe_machine

PARTS = (
    "nets",
    "integer",
    "katago",
    "kernel",
    "rules",
    "scaling",
    "server",
    "audits",
    "startup",
    "avx2",
    "gpu",
)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--seconds", type=float, default=3.0, help="the length of one measurement")
    parser.add_argument("--rounds", type=int, default=3, help="how many measurements give each median")
    parser.add_argument("--katago", default="katago", help="KataGo's CPU build")
    parser.add_argument("--katago-net", type=Path, help="KataGo's net g170-b6c96")
    parser.add_argument("--tables-only", action="store_true", help="do not describe the machine")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part is called {min(unknown)}; choose from {', '.join(PARTS)}")
    if not (arguments.seconds > 0 and arguments.rounds > 0):
        parser.error("--seconds and --rounds must be positive")
    return arguments


def main() -> None:
    arguments = parse()
    with tempfile.TemporaryDirectory() as folder:
        # Before NumPy or PyTorch is imported, and away from the user's own data and settings.
        for name in [name for name in os.environ if name.startswith("MCTUNE_")]:
            del os.environ[name]
        os.environ |= ONE_THREAD | {"MCTUNE_DATA": str(Path(folder) / "data")}
        options = Options(
            arguments.seconds, arguments.rounds, Path(folder), arguments.katago, arguments.katago_net
        )
        if not arguments.tables_only:
            print(describe_machine(options), end="\n\n", flush=True)
        for part in arguments.parts or PARTS:
            began = time.perf_counter()
            for table in importlib.import_module(f"benchmarks.speed.parts.{part}").run(options):
                print(table, end="\n\n", flush=True)
            print(f"[{part} took {time.perf_counter() - began:.0f} s]", file=sys.stderr)


if __name__ == "__main__":
    main()
