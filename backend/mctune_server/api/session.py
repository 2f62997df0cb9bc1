"""The routes that need no token."""

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel

from mctune import __version__
from mctune.specs.base import Spec
from mctune_server.api.dependencies import Reading, TheService
from mctune_server.api.guard import is_same_secret, session_cookie

router = APIRouter(tags=["session"])

_YEAR = 365 * 24 * 3600


class Health(BaseModel):
    status: str = "ok"
    version: str = __version__


class Login(Spec):
    token: str


@router.get("/health")
def health(db: Reading) -> Health:
    """Answers 200 whenever experiments can be posted."""
    db.connection()
    return Health()


@router.post("/login", status_code=204)
def log_in(login: Login, service: TheService, request: Request, response: Response) -> None:
    """Trade the token for a cookie, since a browser's event streams and download links can send no header."""
    if token := service.settings.token:
        if not is_same_secret(login.token.strip(), token):
            raise HTTPException(401, "that is not this server's token")
        is_secure = request.url.scheme == "https"
        response.set_cookie(*session_cookie(token), _YEAR, httponly=True, samesite="strict", secure=is_secure)
