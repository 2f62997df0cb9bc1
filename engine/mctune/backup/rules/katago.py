from math import atan, pi, sqrt

from mctune.backup import Parameter, Settings, Tree, children, mean_q, q, rule

EXPONENT = Parameter("e", 0.25, low=0, high=2, limits=(0, 50), help="How hard bad children are discounted.")


@rule("katago", [EXPONENT], neutral={"e": 0}, from_children=True)
def katago(tree: Tree, node: int, result: float, settings: Settings) -> float:
    """KataGo's value weighting: a child counts less the more surely it is worse than the mean."""
    mean = mean_q(tree, node, False)
    total = weighted = 0.0
    for child in children(tree, node):
        visits = tree[child].visits
        z = 2.0 * (q(tree, child) - mean) / sqrt(1e-8 + 1.0 / (1.5 * sqrt(visits)))
        x = z / sqrt(3.0)
        student_t3 = 0.5 + (x / (1.0 + x * x) + atan(x)) / pi
        weight = visits * (student_t3 + 1e-4) ** settings.params[0]
        total += weight
        weighted += weight * q(tree, child)
    visits = tree[node].visits
    tree[node].value = (tree[node].evaluation + (visits - 1) * weighted / total) / visits
    return result
