"""The web site: the page's files, and one WebSocket that only that page can open."""

import hmac
from collections.abc import Awaitable, Callable
from importlib import resources
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_MAX_MESSAGE_BYTES = 16_384
_HEARTBEAT_S = 30.0


def make_site(
    port: int, token: str, serve: Callable[[web.WebSocketResponse], Awaitable[None]]
) -> web.Application:
    files = {
        each.name: each.read_bytes()
        for each in resources.files("hil.console").joinpath("page").iterdir()
        if PurePath(each.name).suffix in _TYPES
    }

    @web.middleware
    async def only_by_own_name(request: web.Request, handler: Handler) -> web.StreamResponse:
        # Another site can point a name of its own at loopback, and so share this origin's port.
        if request.headers.get("Host") not in (f"127.0.0.1:{port}", f"localhost:{port}"):
            raise web.HTTPForbidden(text="Use the address that the run printed.")
        return await handler(request)

    async def file(request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in files:
            raise web.HTTPNotFound
        kind = _TYPES[PurePath(name).suffix]
        return web.Response(body=files[name], content_type=kind, charset="utf-8", headers=_HEADERS)

    async def live(request: web.Request) -> web.WebSocketResponse:
        if request.headers.get("Origin") != f"http://{request.host}":
            raise web.HTTPForbidden(text="Only the console's own page may connect.")
        if not hmac.compare_digest(request.query.get("token", "").encode(), token.encode()):
            raise web.HTTPForbidden(text="The run's token is missing or wrong.")
        socket = web.WebSocketResponse(
            max_msg_size=_MAX_MESSAGE_BYTES, heartbeat=_HEARTBEAT_S, compress=False, timeout=1
        )
        await socket.prepare(request)
        await serve(socket)
        return socket

    site = web.Application(middlewares=[only_by_own_name])
    site.add_routes([web.get("/", file), web.get("/live", live), web.get("/{name}", file)])
    return site
