"""A match's games, one pair at a time."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel
from sqlalchemy import select

from mctune_server.api.dependencies import Id, Reading, TheMatch
from mctune_server.errors import NotFound
from mctune_server.store.matches import counted_pairs
from mctune_server.store.tables import PairRow
from mctune_server.views.games import PairEntry, PairView, pair_entry, pair_view

router = APIRouter(tags=["games"])

_VOIDS_SHOWN = 20


class VoidEntry(BaseModel):
    number: int
    worker: str
    cause: str


@router.get("/matches/{match_id}/pairs")
def list_pairs(
    match: TheMatch,
    db: Reading,
    offset: Annotated[int, Query(ge=0, lt=2**31)] = 0,
    limit: Annotated[int, Query(ge=0, le=500)] = 25,
) -> list[PairEntry]:
    """The pairs that the match's figures rest on, in scheduled order."""
    wanted = PairRow.number >= offset, PairRow.number < min(offset + limit, match.done)
    return [pair_entry(row.result) for row in db.scalars(counted_pairs(match.id).where(*wanted))]


@router.get("/matches/{match_id}/pairs/{number}")
def read_pair(match: TheMatch, db: Reading, number: Id) -> PairView:
    """Both games, with every position and the final count."""
    row = db.scalar(counted_pairs(match.id).where(PairRow.number == number))
    if row is None:
        raise NotFound(f"this match has not played a pair {number}")
    return pair_view(match, row)


@router.get("/matches/{match_id}/voids")
def list_voids(match: TheMatch, db: Reading) -> list[VoidEntry]:
    """The latest attempts that did not count, and why."""
    voids = select(PairRow).filter_by(match_id=match.id, status="void").order_by(PairRow.id.desc())
    rows = db.scalars(voids.limit(_VOIDS_SHOWN))
    return [VoidEntry(number=row.number, worker=row.worker, cause=row.result.void or "") for row in rows]
