from mctune.backup import Parameter, Settings, Tree, best_q, children, q, rule

P = Parameter(
    "p",
    2,
    low=1,
    high=32,
    log=True,
    limits=(0.01, 1e6),
    help="The power: 1 is the mean, and more nears the best.",
)


@rule("power", [P], neutral={"p": 1}, from_children=True, own_optional=True)
def power(tree: Tree, node: int, result: float, settings: Settings) -> float:
    """Power-UCT: the children's power mean, Q = (Σ N_j·q_j^p / Σ N_j)^(1/p)."""
    p = settings.params[0]
    own = tree[node].evaluation if settings.own else 0.0
    top = max(best_q(tree, node), own, 1e-300)  # shares of the largest value cannot all underflow
    total = (own / top) ** p
    for child in children(tree, node):
        total += tree[child].visits * (q(tree, child) / top) ** p
    count = tree[node].visits - (0 if settings.own else 1)
    tree[node].value = top * (total / count) ** (1.0 / p)
    return result
