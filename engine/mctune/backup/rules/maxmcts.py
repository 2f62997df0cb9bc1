from mctune.backup import Parameter, Settings, Tree, best_q, rule

LAMBDA = Parameter("lambda", 0.8, low=0, high=1, help="The share of the return that is kept at each step up.")


@rule("maxmcts", [LAMBDA], neutral={"lambda": 1})
def maxmcts(tree: Tree, node: int, result: float, settings: Settings) -> float:
    """MaxMCTS(λ), by Khandelwal et al.: on its way up, a return is blended with each node's best child."""
    kept: float = settings.params[0]
    blended = kept * result + (1.0 - kept) * best_q(tree, node)
    tree[node].value += (blended - tree[node].value) / tree[node].visits
    return blended
