"""From a checkpoint and files of games, make the next checkpoint."""

from mctune.specs.training import Count, LearnJob, LearnResult
from mctune.training.corpus import Corpus
from mctune.training.lessons import net_after, new_learner, teach
from mctune_worker.job import Job


def run(job: Job) -> LearnResult:
    spec = LearnJob.model_validate(job.spec)

    def tick(samples: int) -> None:
        job.progress(Count(done=samples))
        job.tick()

    checkpoint = job.fetch(spec.checkpoint) if spec.checkpoint else None
    learner = new_learner(spec.recipe, job.nets, job.device, checkpoint)
    if spec.number:
        games = [Corpus.join([Corpus.load(job.fetch(file)) for file in files]) for files in spec.games]
        report, weights = teach(learner, spec.recipe, spec.number, games, tick)
    else:
        report, weights = None, net_after(learner, spec.recipe, 0)
    return LearnResult(
        checkpoint=job.upload(learner.to_bytes()), weights=job.upload(weights.to_bytes()), round=report
    )
