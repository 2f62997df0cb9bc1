"""Backup rules. These names are all that a rule, built in or plugged in, needs."""

from mctune.backup.interface import Rule, rule
from mctune.backup.tree import Settings, Tree, best_q, children, mean_q, q
from mctune.specs.parameter import Parameter

__all__ = ["Parameter", "Rule", "Settings", "Tree", "best_q", "children", "mean_q", "q", "rule"]
