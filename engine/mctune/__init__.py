"""Find out how Monte-Carlo tree search should back up its values, and prove it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mctune.errors import InputError
    from mctune.play.local import match
    from mctune.profile import Profile
    from mctune.stats import Summary, summarize

__all__ = ["InputError", "Profile", "Summary", "match", "summarize"]
__version__ = "0.1.0"

#: Raised whenever the same specification and seed would give other games.
ENGINE_VERSION = 1

_HOMES = {
    "InputError": "mctune.errors",
    "Profile": "mctune.profile",
    "Summary": "mctune.stats",
    "match": "mctune.play.local",
    "summarize": "mctune.stats",
}


def __getattr__(name: str) -> Any:
    """Import on first use: Numba and SciPy take longer to load than most commands take to run."""
    if name not in _HOMES:
        raise AttributeError(f"module 'mctune' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
