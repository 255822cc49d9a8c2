"""Keeping other sites away from a server that holds unpublished data.

Listening on the loopback address is not enough: any page in the user's browser can send requests
there, and a site can point its own name at 127.0.0.1 (DNS rebinding) to read the answers.
"""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_REFUSAL = "cathodefit answers only its own page. Paste the address that it printed into a new tab."


class Guard:
    """Passes on the requests and websockets of the app's own page, and refuses all others."""

    def __init__(self, inner: ASGIApp, port: int) -> None:
        self._inner = inner
        names = (LOOPBACK, "localhost")
        # Browsers leave the default port out.
        self._hosts = {f"{name}:{port}" for name in names} | {*(names if port == 80 else ())}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._inner(scope, receive, send)
            return
        headers = Headers(scope=scope)

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_policy(headers["host"]))
            await send(message)

        if self._is_own(headers):
            await self._inner(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # Before the handshake, this is a 403.
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)

    def _is_own(self, headers: Headers) -> bool:
        host = headers.get("host", "").lower()
        return (
            host in self._hosts
            and all(origin == f"http://{host}" for origin in headers.getlist("origin"))
            # A foreign page's images, scripts and frames send no Origin, but they do send this.
            and headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        )


def _policy(host: str) -> dict[str, str]:
    """Headers that make the browser itself refuse other servers, and other sites' frames."""
    # Vue compiles its templates in the page, which takes inline scripts and eval.
    sources = (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
        f"connect-src 'self' ws://{host}; form-action 'self'; frame-ancestors 'none'"
    )
    return {
        "Content-Security-Policy": sources,
        "Cross-Origin-Resource-Policy": "same-origin",
        "X-Content-Type-Options": "nosniff",
    }
