"""Behind Debian's nginx on loopback: with the configuration that is shipped, and with a stock one."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.backend.answers import refusal
from tests.browser import dashboard
from tests.browser.chromium import launch
from tests.scenarios import ONE_THREAD, tiny
from tests.stack import Site, Stack, free_port, wait_for

SHIPPED = Path(__file__).parents[2] / "deploy/nginx.conf"
PASSWORD = "ends in a space "
# This one takes the sub-path off, drops the port from Host, and keeps nginx's limit of 1 MB.
STOCK = "location /fleetcast/ { proxy_pass http://127.0.0.1:8050/; proxy_set_header Host $host; }"


@pytest.fixture(scope="module")
def server(stack, tmp_path_factory):
    settings = {"FLEETCAST_URL_PREFIX": "fleetcast/", "FLEETCAST_PASSWORD": PASSWORD, **ONE_THREAD}
    with Stack(tmp_path_factory.mktemp("proxied"), **settings) as running:
        yield running


@pytest.fixture(scope="module")
def sites(server, tmp_path_factory):
    if not (nginx := shutil.which("nginx") or shutil.which("/usr/sbin/nginx")):
        pytest.skip("needs nginx")
    folder = tmp_path_factory.mktemp("nginx")
    ports = {"shipped": free_port(), "stock": free_port()}
    servers = "".join(
        f"server {{ listen 127.0.0.1:{ports[name]};\n{location}\n}}"
        for name, location in (("shipped", SHIPPED.read_text()), ("stock", STOCK))
    ).replace("http://127.0.0.1:8050", server.url.removesuffix("/fleetcast"))
    temporary = "".join(
        f"{kind}_temp_path {folder}/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}"
        f"http {{ access_log off; {temporary} {servers} }}"
    )
    with subprocess.Popen([nginx, "-e", "stderr", "-c", folder / "nginx.conf"]) as process:
        try:
            found = {name: Site(f"http://127.0.0.1:{ports[name]}/fleetcast", PASSWORD) for name in ports}
            found["shipped"].wait_until_ready()
            yield found
        finally:
            process.terminate()


@pytest.mark.parametrize("name", ["shipped", "stock"])
def test_the_api_takes_its_own_origin_and_no_other(sites, name):
    site = sites[name]
    origin = site.url.removesuffix("/fleetcast")
    assert site.api.post("/runs", json=tiny(), headers={"Origin": origin}).status_code == 202
    refusal(site.api.get("/runs", headers={"Origin": "http://elsewhere.example"}), 403)
    neighbour = {"Origin": "http://127.0.0.1:1"} | (
        {"Sec-Fetch-Site": "same-site"} if name == "stock" else {}
    )
    refusal(site.api.get("/runs", headers=neighbour), 403)
    addresses = re.findall(r"""["'](/[^"']+\.(?:json|js|css))""", site.api.get(f"{site.url}/api/docs").text)
    assert len(addresses) == 3
    for address in addresses:
        site.api.get(origin + address).raise_for_status()


def test_the_shipped_configuration_leaves_the_limits_to_fleetcast(sites):
    assert "at most 1 MB" in refusal(sites["shipped"].api.post("/runs", content=b" " * 1_200_000), 413)


def test_the_page_works_under_the_sub_path_and_shows_the_limit_of_the_proxy(sites):
    site = sites["stock"]
    addresses, errors = [], []
    with sync_playwright() as playwright, launch(playwright) as browser:
        page = browser.new_context(http_credentials={"username": "me", "password": PASSWORD}).new_page()
        page.set_default_timeout(90_000)
        page.on("request", lambda request: addresses.append(request.url))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        dashboard.open_with(page, tiny(name="Proxied"), f"{site.url}/")
        dashboard.run(page)
        assert page.url.startswith(f"{site.url}/runs/")
        page.reload()
        dashboard.shown_run(page)
        assert errors == []
        dashboard.choose_files(page, "Import a scenario file", ("large.zip", bytes(2_000_000)))
        page.get_by_text("client_max_body_size").wait_for()
    assert [url for url in addresses if not url.startswith((f"{site.url}/", "data:", "blob:"))] == []
    assert site.api.get(f"{site.url}/_status").json()["away"] is None


def test_the_log_has_refusals_ends_and_deletions_but_no_password(server, sites):
    site = sites["shipped"]
    run = site.finished_run(tiny(name="Logged"))
    site.api.delete(f"/runs/{run['id']}")
    refusal(site.api.get("/runs?search=hush", auth=("me", "hush")), 401)
    assert site.api.get(
        "/runs", auth=None, headers={"Authorization": f"Bearer {PASSWORD.strip()}"}
    ).is_success
    lines = [
        f"Run {run['id']}: done after",
        f"Run {run['id']} is deleted",
        "Refused GET '/api/v1/runs' from 127.0.0.1: 401, wrong password",
    ]
    wait_for(lambda: all(line in server.log.read_text() for line in lines), "the lines of the log", 20)
    assert not re.search(f"hush|{PASSWORD.strip()}", server.log.read_text())
