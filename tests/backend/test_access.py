"""On loopback, with no password. tests/system/test_compose.py covers a server that has one."""

import asyncio

import httpx
import pytest
from starlette.responses import Response

from fleetcast.settings import Settings
from fleetcast_backend.access import AccessGuard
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
