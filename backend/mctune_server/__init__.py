"""The server: API, experiments, store and scheduler."""
