"""Puts MLflow's server behind one secret. `mlflow server --app-name railfleet` loads `guarded_app`."""

import base64
import hashlib
import os
import secrets
from contextlib import suppress

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

SECRET_VARIABLE = "RAILFLEET_MLFLOW_SECRET"
# Health checks ask for these, and they say nothing of any experiment.
_OPEN_PATHS = ("/health", "/version")
_REFUSAL = "Open the link that `railfleet ui` printed, with its token, or give this server's password.\n"


def guarded_app() -> ASGIApp:
    from mlflow.server.fastapi_app import app

    return Login(app, os.environ[SECRET_VARIABLE])


class Login:
    """Takes the secret as `?token=`, as a bearer token, or as the password of any user name."""

    def __init__(self, app: ASGIApp, secret: str) -> None:
        if not secret:
            raise ValueError(f"{SECRET_VARIABLE} is empty")
        self._app = app
        self._secret = secret
        # Browsers share cookies between the ports of a host, so each server needs a name of its own.
        self._cookie = f"railfleet-{hashlib.sha256(secret.encode()).hexdigest()[:12]}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or scope["path"] in _OPEN_PATHS:
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        if self._is_secret(request.query_params.get("token")):
            return await self._app(scope, receive, self._setting_the_cookie(send))
        if self._is_secret(request.cookies.get(self._cookie)) or self._is_secret(_credential(request)):
            return await self._app(scope, receive, send)
        refusal = PlainTextResponse(_REFUSAL, 401, {"WWW-Authenticate": 'Basic realm="Railfleet"'})
        return await refusal(scope, receive, send)

    def _is_secret(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._secret.encode())

    def _setting_the_cookie(self, send: Send) -> Send:
        """The page's own requests lack the link's token."""

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.append("Set-Cookie", f"{self._cookie}={self._secret}; Path=/; HttpOnly; SameSite=Lax")
                headers["Referrer-Policy"] = "no-referrer"
            await send(message)

        return send_with_cookie


def _credential(request: HTTPConnection) -> str | None:
    scheme, _, credential = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return credential
    with suppress(ValueError):
        return base64.b64decode(credential).decode().partition(":")[2]
    return None
