"""Moves experiments on, and leases their work to workers."""
