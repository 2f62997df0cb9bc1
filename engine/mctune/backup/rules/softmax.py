from math import exp

from mctune.backup import Settings, Tree, best_q, children, q, rule


@rule("softmax", profile_start=0.0, neutral={}, from_children=True, own_optional=True)
def softmax(tree: Tree, node: int, result: float, settings: Settings) -> float:
    """Softmax MCTS: from the children's mean towards their best, with weights N_j·exp(q_j·w(N))."""
    sharpness = settings.weights[tree[node].visits]
    top = best_q(tree, node)  # taken from every exponent, so that none overflows
    total = weighted = 0.0
    if settings.own:
        top = max(top, tree[node].evaluation)
        total = exp((tree[node].evaluation - top) * sharpness)
        weighted = total * tree[node].evaluation
    for child in children(tree, node):
        alpha = tree[child].visits * exp((q(tree, child) - top) * sharpness)
        total += alpha
        weighted += alpha * q(tree, child)
    tree[node].value = weighted / total
    return result
