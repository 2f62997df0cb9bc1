"""How well the tuner picks, and how honest its verdicts are. docs/tuning.md has the commands."""
