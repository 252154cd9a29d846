"""A team's deployment: Redis, backend, frontend and two workers, as docker-compose.yml starts them."""

import subprocess
import sys
from contextlib import closing

import httpx
import pytest
import redis
import yaml

from tests.backend.answers import refusal
from tests.scenarios import lengthy, tiny
from tests.stack import Site, fleetcast, kill, wait_for
from tests.system.compose import COMPOSE_FILE, Services, render

PASSWORDS = {"FLEETCAST_PASSWORD": "for-the-planners", "FLEETCAST_REDIS_PASSWORD": "for-the-store"}


@pytest.fixture(scope="module")
def services(stack, tmp_path_factory):
    with closing(
        Services(tmp_path_factory.mktemp("compose"), FLEETCAST_LEASE_SECONDS=3, **PASSWORDS)
    ) as running:
        # Redis comes last, since Compose does not promise that it answers first.
        running.workers = [running.start("worker") for _ in range(2)]
        running.backend = running.start("backend")
        running.start("frontend")
        running.start("redis")
        yield running


@pytest.fixture
def site(services):
    team = Site(services.url, PASSWORDS["FLEETCAST_PASSWORD"])
    team.wait_until_ready(workers=2)
    return team


def test_the_file_is_valid_and_publishes_only_the_page():
    schema = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE_FILE]
    subprocess.run([sys.executable, *schema], check=True)
    rendered = render(**PASSWORDS)
    assert rendered.returncode == 0, rendered.stderr
    services = yaml.safe_load(rendered.stdout)["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["frontend"]
    assert "FLEETCAST_PASSWORD" in render(**PASSWORDS | {"FLEETCAST_PASSWORD": ""}).stderr


def test_every_health_check_passes(services, site):
    assert [name for name in services.config if not services.is_healthy(name)] == []
    # As the compose file of release 0.1 has it.
    assert services.is_healthy("worker", ["python", "-m", "fleetcast_worker._presence"])


def test_the_page_the_api_and_redis_ask_for_their_passwords(services, site):
    with httpx.Client(trust_env=False) as stranger:
        for url in (
            site.url,
            f"{site.url}/_dash-layout",
            f"{site.url}/api/docs",
            f"{services.backend_url}/api/v1/runs",
        ):
            assert stranger.get(url).headers["www-authenticate"].startswith("Basic")
            refusal(stranger.get(url, auth=("me", "wrong")), 401)
            assert stranger.get(url, headers={"Authorization": "Bearer for-the-planners"}).status_code == 200
    refusal(site.api.get("/runs", headers={"Origin": "https://elsewhere.example"}), 403)
    with pytest.raises(redis.AuthenticationError):
        redis.Redis("127.0.0.1", services.redis_port, retry=None).ping()
    refused = fleetcast("worker", f"--redis-url=redis://:mistyped@127.0.0.1:{services.redis_port}")
    assert refused.returncode == 2
    assert "Redis refused the password" in refused.stderr
    assert "mistyped" not in refused.stdout + refused.stderr


def test_the_other_worker_takes_over_from_a_frozen_one_which_then_changes_nothing(services, site, stack):
    frozen, spare = services.workers
    kill(spare)
    site.wait_until_ready(workers=1)
    run = site.in_mid_run(site.submit(lengthy()))
    frozen.suspend()
    services.workers[1] = services.start("worker")
    done = site.ended(run)
    summary = site.file(done, "summary.json")
    assert done["attempts"] == 2
    assert site.file(done, "paths.csv") == stack.file(stack.finished_run(lengthy(), "full"), "paths.csv")

    frozen.resume()
    site.wait_until_ready(workers=2)
    pair = [site.submit(lengthy(name=name)) for name in ("First of two", "Second of two")]
    first, second = map(site.ended, pair)
    assert second["started_at"] < first["finished_at"]
    assert site.api.get(f"/runs/{run['id']}").json() == done
    assert site.file(done, "summary.json") == summary


def test_runs_move_from_an_embedded_store_to_the_team(services, site, stack, tmp_path):
    run = stack.finished_run(tiny(name="Moving house"))
    url = services.config["worker"]["environment"]["FLEETCAST_REDIS_URL"]
    assert fleetcast("export", tmp_path / "runs.zip", "--data-dir", stack.data_dir).returncode == 0
    assert fleetcast("import", tmp_path / "runs.zip", FLEETCAST_REDIS_URL=url).returncode == 0
    assert site.submit(tiny(name="Moving house"), "preview") == {**run, "reused": True}
    assert site.file(run, "summary.json") == stack.file(run, "summary.json")


def test_the_frontend_says_when_the_backend_is_away_and_no_log_holds_a_password(services, site):
    kill(services.backend)
    assert refusal(site.api.get("/runs"), 503) == "api: the API does not answer"
    assert not services.is_healthy("frontend")
    services.backend = services.start("backend")
    wait_for(lambda: site.api.get("/runs").is_success, "the backend")
    assert not [password for password in PASSWORDS.values() if password in services.log.read_text()]
