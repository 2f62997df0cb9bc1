"""Run every match and screen that docs/results calls for and lacks, and rebuild docs/results.md."""

import argparse
import sys
from pathlib import Path

from benchmarks.paper.figures import draw_figures
from benchmarks.paper.ledger import Ledger
from benchmarks.paper.page import Known, rebuild
from benchmarks.paper.playing import play, predict
from benchmarks.paper.predictions import Predictions, read_screens
from benchmarks.paper.schedule import read_schedule
from mctune.system.errors import InputError, MctuneError

RESULTS = Path(__file__).parents[2] / "docs" / "results"
_PASSED_ON = "data", "workers", "device", "server"


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="scripts/results",
        description=__doc__,
        epilog="--data, --workers, --device and --server go to mctune run.",
    )
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="play only these, in this order")
    parser.add_argument("--no-play", action="store_true", help="only rebuild the page and its plots")
    parser.add_argument("--folder", type=Path, default=RESULTS, help="another like docs/results")
    for passed_on in _PASSED_ON:
        parser.add_argument(f"--{passed_on}", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    folder, ledger = arguments.folder, Ledger(arguments.folder / "matches.csv")
    predictions = Predictions(folder / "predictions.csv")
    try:
        schedule, screens = (
            read_schedule(folder / "experiments"),
            read_screens(folder / "experiments/screens"),
        )
    except InputError as error:
        parser.error(str(error))
    names = list(dict.fromkeys(each.experiment for each in [*screens, *schedule]))
    if unknown := set(arguments.experiments) - set(names):
        parser.error(f"no experiment is called {min(unknown)}; choose from {', '.join(names)}")
    options = [f"--{name}={value}" for name in _PASSED_ON if (value := vars(arguments)[name])]

    for name in [] if arguments.no_play else arguments.experiments or names:
        for screen in screens:
            if screen.experiment == name and not predictions.of(screen):
                predictions.add(screen, predict(screen, options))
        for fixture, row in ledger.results(each for each in schedule if each.experiment == name):
            if row is None:
                ledger.add(fixture, play(fixture, folder / "trials", options))
    results = ledger.results(schedule)
    rebuild(
        folder.with_suffix(".md"),
        Known(results, [each for screen in screens for each in predictions.of(screen)]),
    )
    try:
        draw_figures(folder, results)
    except MctuneError as error:
        print(f"The figures were not renewed. {error}", file=sys.stderr)
    print(f"{sum(bool(row) for _, row in results)} of {len(results)} matches have been played.")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
