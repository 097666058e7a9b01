"""The real server of a real run, with a plain WebSocket client for a page."""

import asyncio

import aiohttp
import psutil
import pytest
from yarl import URL

from tests.hil.console.console_run import console_run
from tests.support import wait_until

pytestmark = pytest.mark.realtime

SCENARIO = {"line": {"length_m": 2000, "speed_limit_kmh": 80}, "trains": [{"id": "T1"}]}


def connect(client, url, **changes):
    url = URL(url)
    given = {"origin": str(url.origin()), "params": {"token": url.fragment}} | changes
    return client.ws_connect(url.origin() / "live", **given)


async def receive(page, kind, wanted=lambda _: True):
    async with asyncio.timeout(60):
        while (message := await page.receive_json())["type"] != kind or not wanted(message):
            pass
    return message


async def press(page, button, value):
    await page.send_json({"button": button, "value": value})
    return (await receive(page, "answer"))["refusal"]


def with_client(use, *arguments):
    async def main():
        async with aiohttp.ClientSession() as client:
            return await use(client, *arguments)

    return asyncio.run(main())


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with console_run(tmp_path_factory.mktemp("run"), SCENARIO, "--no-browser") as run:
        yield run.url


def test_only_the_consoles_own_page_with_the_token_may_connect(url):
    port = URL(url).port
    renamed = {"headers": {"Host": f"other.invalid:{port}"}}
    strangers = [
        {"params": {}},
        {"params": {"token": "wröng"}},
        {"origin": None},
        {"origin": "http://other.invalid"},
        {"origin": f"http://127.0.0.1:{port + 1}"},
        {"origin": f"http://other.invalid:{port}", **renamed},
    ]

    async def knock(client):
        for changes in strangers:
            with pytest.raises(aiohttp.WSServerHandshakeError) as refused:
                await connect(client, url, **changes)
            assert refused.value.status == 403
        assert (await client.get(url, **renamed)).status == 403
        assert (await client.get(URL(url).origin() / "server.py")).status == 404
        assert URL(url).fragment not in await (await client.get(url)).text()
        async with connect(client, url) as page:
            await receive(page, "opening")

    assert URL(url).host == "127.0.0.1"
    with_client(knock)


def test_nonsense_is_refused_and_a_pause_stops_the_clock(url):
    async def use(client):
        async with connect(client, url) as page:
            await receive(page, "view", lambda view: view["speed"] == 1)
            await page.send_str("[not json")
            assert (await receive(page, "answer"))["refusal"]
            for nonsense in (("choose", ["T1"]), ("speed", 1000), ("speed", {}), ("repair", 3)):
                assert await press(page, *nonsense)

            assert await press(page, "speed", 0) is None
            assert await press(page, "fault", {"kind": "oc-crash"}) is None
            views = [await receive(page, "view") for _ in range(8)][3:]
            assert len({view["t_s"] for view in views}) == 1
            assert await press(page, "speed", 2) is None
            later = await receive(page, "view", lambda view: view["t_s"] > views[0]["t_s"] + 0.5)
            assert later["speed"] == 2
            assert [each["waiting"] for each in later["in_force"]] == [False]
            assert await press(page, "speed", 1) is None

    with_client(use)


def test_a_page_that_stops_reading_holds_up_neither_the_run_nor_another_page(tmp_path):
    async def use(client, run):
        stalled = await connect(client, run.url)
        # Each refusal quotes the long kind, which soon fills every buffer on the way back.
        for _ in range(80):
            await stalled.send_json({"button": "fault", "value": {"kind": "x" * 15_000}})
        async with connect(client, run.url) as page:
            await receive(page, "view", lambda view: 2.5 < view["t_s"] < 4)
            return await receive(page, "verdict")

    with console_run(tmp_path, SCENARIO | {"duration_s": 4}, "--no-browser") as run:
        assert with_client(use, run)["verdict"] == run.summary()["verdict"]


def test_the_run_outlives_a_server_that_hangs_and_then_dies(tmp_path):
    with console_run(tmp_path, SCENARIO | {"duration_s": 3}, "--no-browser") as run:
        children = psutil.Process(run.process.pid).children()
        [server] = [each for each in children if "hil.console.server" in each.cmdline()]
        server.suspend()
        try:
            wait_until(lambda: "\n1.0,T1" in (run.out / "truth.csv").read_text())
        finally:
            server.kill()
        summary = run.summary()
    assert summary["ended_s"] == 3
    assert any("console's server ended" in notice for notice in summary["notices"])
