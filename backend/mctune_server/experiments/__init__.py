"""Experiment kinds, one module each, and what they share."""
