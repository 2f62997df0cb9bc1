"""The worker: claim a job, do it, report it."""
