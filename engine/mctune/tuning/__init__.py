"""Finding the strongest setting of a player from noisy matches."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mctune.tuning.sampler import Recommendation, WinRateSampler

__all__ = ["Recommendation", "WinRateSampler"]


def __getattr__(name: str) -> Any:
    """Import on first use: the server reads this package's models, and needs neither Optuna nor SciPy."""
    if name not in __all__:
        raise AttributeError(f"module 'mctune.tuning' has no attribute {name!r}")
    return getattr(import_module("mctune.tuning.sampler"), name)
