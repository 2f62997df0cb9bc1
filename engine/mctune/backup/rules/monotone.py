from mctune.backup import Settings, Tree, rule


@rule("monotone", profile_start=1.0, neutral={})
def monotone(tree: Tree, node: int, result: float, settings: Settings) -> float:
    """Monotone MCTS: a mean in which a node's later returns count more, Q = Σ w(t)·r(t) / Σ w(t)."""
    weight = settings.weights[tree[node].visits - 1]
    tree[node].memory[0] += weight  # the sum of all weights but the first
    total = settings.weights[0] + tree[node].memory[0]
    tree[node].value += weight / total * (result - tree[node].value)
    return result
