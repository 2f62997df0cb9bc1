"""The Celery worker, whose one task is to look for jobs."""

from collections.abc import Callable

from celery import Celery
from kombu.transport import sqlalchemy as sql_transport

from mctune.specs.jobs import QUEUE, TASK

_POLL_SECONDS = 0.15


def consume(broker_url: str, hostname: str, work: Callable[[], None]) -> None:
    """Call `work` for each task, for as long as the process lives."""
    is_redis = broker_url.startswith("redis")
    # As a transport option this would be passed on to SQLAlchemy, which refuses it.
    sql_transport.Transport.polling_interval = _POLL_SECONDS
    app = Celery("mctune", broker=broker_url)
    app.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        # A busy worker must not hold a task that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_keepalive": True, "health_check_interval": 10} if is_redis else {},
        # Without remote control, a worker can come out of an outage of Redis alive, but deaf for good.
        worker_enable_remote_control=is_redis,
    )

    @app.task(name=TASK)  # type: ignore[untyped-decorator]
    def task() -> None:
        work()

    # Solo, because a forked child hangs once its parent has run PyTorch's threads.
    app.WorkController(
        hostname=hostname,
        pool_cls="solo",
        concurrency=1,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    ).start()
