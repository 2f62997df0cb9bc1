"""What a worker process is told by the process that starts it."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Config:
    server: str
    token: str | None
    broker_url: str
    #: Holds its nets and downloaded files, which are only caches.
    data: Path
    beat_seconds: float
    name: str
    device: str = "cpu"
    #: Whether it belongs to the server, and so ends with it.
    local: bool = False
