from mctune.backup import Settings, Tree, mean_q, rule


@rule("standard", neutral={}, from_children=True)
def standard(tree: Tree, node: int, result: float, settings: Settings) -> float:
    """The plain mean of all returns."""
    if settings.biased:  # earlier evaluations have been corrected since, so a running mean would be stale
        tree[node].value = mean_q(tree, node, True)
    else:
        tree[node].value += (result - tree[node].value) / tree[node].visits
    return result
