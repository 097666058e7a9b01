"""The console's server, as a child process: it relays between the run and the pages."""

import asyncio
import contextlib
import socket
import threading
import webbrowser
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from aiohttp import WSMsgType, web
from pydantic import BaseModel, ValidationError

from hil.console.messages import (
    Action,
    ActionResult,
    Ending,
    Serving,
    Setup,
    Snapshot,
    SnapshotRequest,
)
from hil.console.site import make_site
from hil.console.views import Views
from hil.processes.child import Parent

MAX_PAGES = 16

_SNAPSHOT_EVERY_S = 0.08
_UNWATCHED_SNAPSHOT_EVERY_S = 0.25
_SHUT_DOWN_S = 2.0
_SEND_BUFFER_BYTES = 65_536


class PageAction(BaseModel):
    button: str
    value: Any


@dataclass(eq=False)
class Page:
    socket: web.WebSocketResponse
    chosen: str
    news: asyncio.Event = field(default_factory=asyncio.Event)


class Server:
    def __init__(self, parent: Parent, setup: Setup) -> None:
        self._parent = parent
        self._setup = setup
        self._views = Views(setup)
        self._pages: dict[Page, asyncio.Task[None]] = {}
        self._answers: deque[asyncio.Future[ActionResult]] = deque()
        self._verdict: dict[str, Any] | None = None

    async def run(self) -> None:
        listener = socket.create_server(("127.0.0.1", 0))
        # Left to the system, the buffer would hold minutes of old views for a slow page.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        port, token = listener.getsockname()[1], self._setup.token
        runner = web.AppRunner(make_site(port, token, self._serve), access_log=None)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        url = f"http://127.0.0.1:{port}/#{token}"
        self._parent.send(Serving(url))
        if self._setup.open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        await self._follow_run()
        if self._pages:
            await asyncio.wait(self._pages.values(), timeout=_SHUT_DOWN_S)

    async def _follow_run(self) -> None:
        self._request_snapshot()
        while self._verdict is None:
            match await asyncio.to_thread(self._parent.inbox.get):
                case ActionResult() as answer:
                    if not (waiting := self._answers.popleft()).cancelled():
                        waiting.set_result(answer)
                case Snapshot() as snapshot:
                    self._show(snapshot)
                    wait_s = _SNAPSHOT_EVERY_S if self._pages else _UNWATCHED_SNAPSHOT_EVERY_S
                    asyncio.get_running_loop().call_later(wait_s, self._request_snapshot)
                case Ending(last, verdict):
                    self._verdict = {"type": "verdict", **verdict}
                    self._show(last)

    def _request_snapshot(self) -> None:
        self._parent.send(SnapshotRequest(frozenset(page.chosen for page in self._pages)))

    def _show(self, snapshot: Snapshot) -> None:
        self._views.take(snapshot)
        for page in self._pages:
            page.news.set()

    async def _serve(self, socket: web.WebSocketResponse) -> None:
        if len(self._pages) >= MAX_PAGES:
            await socket.close(message=f"{MAX_PAGES} pages are open already.".encode())
            return
        page = Page(socket, next(iter(self._setup.stocks)))
        self._pages[page] = asyncio.create_task(self._keep_current(page))
        try:
            with contextlib.suppress(ConnectionError):
                async for message in socket:
                    if message.type == WSMsgType.TEXT:
                        refusal = await self._carry_out(page, message.data)
                        await socket.send_json({"type": "answer", "refusal": refusal})
        finally:
            showing = self._pages.pop(page)
            if self._verdict is None:
                showing.cancel()

    async def _keep_current(self, page: Page) -> None:
        """A page that is slow to read misses views, and holds up nothing but this task."""
        told, verdict = 0, None
        with contextlib.suppress(ConnectionError):
            await page.socket.send_json(self._views.opening)
            while verdict is None:
                await page.news.wait()
                page.news.clear()
                view = self._views.view(page.chosen, told)
                told, verdict = self._views.told, self._verdict
                await page.socket.send_json(view)
            await page.socket.send_json(verdict)
            await page.socket.close()

    async def _carry_out(self, page: Page, text: str) -> str | None:
        """Returns why not, if not."""
        try:
            pressed = PageAction.model_validate_json(text)
        except ValidationError:
            return "The console does not understand that."
        if pressed.button == "choose":
            if pressed.value not in list(self._setup.stocks):
                return "There is no such train."
            page.chosen = pressed.value
            return None
        self._answers.append(answer := asyncio.get_running_loop().create_future())
        self._parent.send(Action(pressed.button, pressed.value))
        refusal: str | None = (await answer).refusal
        return refusal


def main() -> None:
    parent = Parent()
    setup = parent.inbox.get()
    asyncio.new_event_loop().run_until_complete(Server(parent, setup).run())


if __name__ == "__main__":
    main()
