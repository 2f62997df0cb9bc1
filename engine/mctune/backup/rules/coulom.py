from mctune.backup import Parameter, Settings, Tree, children, mean_q, q, rule

X = Parameter(
    "x", 2, low=0.01, high=16, log=True, limits=(0, 1e15), help="The mean's weight, in visits a board point."
)
Y = Parameter(
    "y",
    16,
    low=0.05,
    high=128,
    log=True,
    limits=(1e-15, 1e15),
    help="The visits a board point at which that weight starts to grow.",
)


@rule("coulom", [X, Y], neutral={"x": 1e15}, from_children=True, own_optional=True)
def coulom(tree: Tree, node: int, result: float, settings: Settings) -> float:
    """Coulom's mix of the best child and the mean, Q = (N_b·q_b + M·mean) / (N_b + M)."""
    x, y = settings.params[0], settings.params[1]
    best = tree[node].first_child
    for child in children(tree, node):
        if (q(tree, child), tree[child].visits) > (q(tree, best), tree[best].visits):
            best = child
    mean_weight = x * settings.points * max(1.0, tree[node].visits / (y * settings.points))
    mixed = tree[best].visits * q(tree, best) + mean_weight * mean_q(tree, node, settings.own)
    tree[node].value = mixed / (tree[best].visits + mean_weight)
    return result
