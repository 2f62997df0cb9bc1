"""Pydantic models of experiments, jobs and results."""
