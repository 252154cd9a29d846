"""On loopback, with no password. tests/system/test_compose.py covers a server that has one."""

import asyncio

import httpx
import pytest
from fastapi import FastAPI
from starlette.responses import Response

from fleetcast.settings import Settings
from fleetcast_backend.errors import handle_errors
from fleetcast_backend.guards.access import AccessGuard
from fleetcast_backend.guards.guessing import GuessLimit
from tests.backend.answers import refusal
from tests.scenarios import tiny


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "localhost.elsewhere.example"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ],
    ids=str,
)
def test_another_site_can_neither_start_read_nor_delete_runs(stack, headers):
    run = stack.finished_run(tiny())
    refusal(stack.api.post("/runs", json=tiny(name="Foreign"), headers=headers), 403)
    refusal(stack.api.get(f"/runs/{run['id']}", headers=headers), 403)
    refusal(stack.api.delete(f"/runs/{run['id']}", headers=headers), 403)
    refusal(stack.api.post(f"{stack.url}/_dash-update-component", json={}, headers=headers), 403)
    assert stack.api.get(f"/runs/{run['id']}").json() == run


def test_the_page_itself_and_links_to_it_pass_but_it_cannot_be_framed(stack):
    assert stack.api.get("/runs", headers={"Origin": stack.url, "Sec-Fetch-Site": "same-origin"}).is_success
    page = stack.api.get(stack.url, headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"})
    assert (page.status_code, page.headers["x-frame-options"]) == (200, "DENY")


@pytest.mark.parametrize(
    ("listening_on", "allowed_hosts", "host", "status"),
    [
        ("0.0.0.0", "", "plans.example:8050", 200),
        ("0.0.0.0", "Plans.example, b.example", "plans.example:8050", 200),
        ("0.0.0.0", "plans.example", "elsewhere.example", 403),
        ("inner.example", "plans.example", "inner.example:8050", 200),
        ("127.0.0.1", "", "plans.example", 403),
        ("127.0.0.1", "plans.example", "plans.example", 200),
        ("::1", "", "[::1]:8050", 200),
    ],
)
def test_the_names_that_a_server_with_a_password_answers_to(listening_on, allowed_hosts, host, status):
    guard = AccessGuard(Response(), Settings(password="sésame:1", allowed_hosts=allowed_hosts), listening_on)
    client = httpx.AsyncClient(transport=httpx.ASGITransport(guard), auth=("me", "sésame:1"))
    assert asyncio.run(client.get(f"http://{host}/")).status_code == status


def test_after_five_wrong_passwords_an_address_gets_one_answer_a_second():
    limit = GuessLimit()
    assert [limit.delay_seconds("2001:db8::1", is_right=False) for _ in range(5)] == [0] * 5
    delays = [limit.delay_seconds(f"2001:db8::{index}", is_right=False) for index in range(5)]
    assert delays == pytest.approx([1, 2, 3, 4, 5], abs=0.5)
    assert limit.delay_seconds("2001:db8::1", is_right=True) == pytest.approx(6, abs=0.5)
    assert limit.delay_seconds("192.0.2.1", is_right=True) == 0


def test_guesses_in_parallel_are_refused_unread():
    guard = AccessGuard(Response(), Settings(password="right"), "127.0.0.1")
    client = httpx.AsyncClient(transport=httpx.ASGITransport(guard), base_url="http://localhost")

    async def guess():
        words = ["wrong"] * 30 + ["right"]
        tries = [asyncio.create_task(client.get("/", auth=("me", word))) for word in words]
        await tries[-1]
        return [attempt.result().status_code for attempt in tries if attempt.done()]

    statuses = asyncio.run(guess())
    assert (statuses[:5], set(statuses[-15:])) == ([401] * 5, {429})


@pytest.mark.parametrize(("error", "status"), [(MemoryError, 413), (ZeroDivisionError, 500)])
def test_a_request_that_breaks_the_server_gets_the_usual_error_shape(error, status):
    app = FastAPI()
    handle_errors(app)

    @app.post("/")
    def fail():
        raise error

    client = httpx.AsyncClient(transport=httpx.ASGITransport(app, raise_app_exceptions=False))
    refusal(asyncio.run(client.post("http://localhost/")), status)
