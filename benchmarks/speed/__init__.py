"""How fast mctune plays, beside its peers. `python -m benchmarks.speed --help` lists the parts."""
