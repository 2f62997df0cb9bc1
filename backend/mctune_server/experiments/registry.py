"""The kinds of experiment, by name."""

from typing import Any

from mctune_server.experiments.kind import Kind
from mctune_server.experiments.match import MatchKind

KINDS: dict[str, Kind[Any, Any]] = {
    "match": MatchKind(),
}
