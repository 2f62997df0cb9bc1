"""One module a question. Each has `run(options)`, which yields its tables."""
