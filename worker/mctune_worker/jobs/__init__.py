"""The kinds of job. Each is a module named for its kind, with one function:

    def run(job: Job) -> BaseModel | None

What it returns is the job's result. A module is imported when its first job comes, so only workers that
train ever load PyTorch.
"""
