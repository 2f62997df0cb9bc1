"""The server under load. Run `python -m benchmarks.load`."""
