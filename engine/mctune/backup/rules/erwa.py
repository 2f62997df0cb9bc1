from math import expm1, log1p

from mctune.backup import Parameter, Settings, Tree, rule

ALPHA = Parameter(
    "alpha", 0.001, low=1e-5, high=0.5, log=True, limits=(1e-300, 1), help="How fast old returns fade."
)


@rule("erwa", [ALPHA], neutral={"alpha": 1e-15})
def erwa(tree: Tree, node: int, result: float, settings: Settings) -> float:
    """An exponential recency-weighted average: each return counts 1/(1 − α) times the one before."""
    alpha = settings.params[0]
    step = alpha / -expm1(tree[node].visits * log1p(-alpha))  # α / (1 − (1 − α)^N), exact for tiny α
    tree[node].value += step * (result - tree[node].value)
    return result
