"""A team's Redis over TLS, with a certificate of its own and an awkward password."""

import shutil
import subprocess
from contextlib import suppress

import pytest
import redis

from fleetcast.settings import Settings
from fleetcast_worker import RunStore, create_celery, wake_workers
from tests.scenarios import ONE_THREAD
from tests.stack import FLEETCAST, environment, fleetcast, free_port, wait_for
from tests.worker.test_store import submission

PASSWORD = "hush;hush+&=,"


@pytest.fixture(scope="module")
def urls(tmp_path_factory):
    program = shutil.which("redis-server") or shutil.which("redis-check-rdb")
    if not program or not shutil.which("openssl"):
        pytest.skip("needs redis-server and openssl")
    folder = tmp_path_factory.mktemp("tls")
    certify = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test "
        "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    )
    subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
    port = free_port()
    command = (
        f"redis-server --bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no --appendonly yes "
        f"--tls-cert-file cert.pem --tls-key-file key.pem --requirepass {PASSWORD}"
    )
    untrusted = f"rediss://:{PASSWORD}@127.0.0.1:{port}/2"
    trusted = f"{untrusted}?ssl_ca_certs={folder}/cert.pem&health_check_interval=30&socket_timeout=20"

    def answers():
        with suppress(redis.ConnectionError):
            return RunStore(Settings(redis_url=trusted)).redis.ping()

    with subprocess.Popen(command.split(), executable=program, cwd=folder) as server:
        try:
            wait_for(answers, "Redis", 60)
            yield {"trusted": trusted, "untrusted": untrusted}
        finally:
            server.terminate()


def test_a_worker_solves_through_such_a_url_and_logs_no_part_of_it(stack, urls):
    store = RunStore(Settings(redis_url=urls["trusted"]))
    variables = environment(FLEETCAST_REDIS_URL=urls["trusted"], **ONE_THREAD)
    with subprocess.Popen([FLEETCAST, "worker"], env=variables, stderr=subprocess.PIPE, text=True) as worker:
        try:
            run = store.submit(submission())
            assert wake_workers(create_celery(urls["trusted"]))
            wait_for(lambda: worker.poll() is not None or store.run(run.id).has_ended, "the run")
        finally:
            worker.terminate()
        log = worker.stderr.read()
    assert store.run(run.id).status == "done", log
    assert "hush" not in log
    assert "Could not wake" not in log


@pytest.mark.parametrize(
    ("query", "message"), [("", "certificate is not trusted"), ("?colour=red", "an option after the ?")]
)
def test_a_url_that_cannot_work_ends_the_worker_with_the_cause(urls, query, message):
    refused = fleetcast("worker", FLEETCAST_REDIS_URL=urls["untrusted"] + query)
    assert refused.returncode == 2
    assert message in refused.stderr
    assert "hush" not in refused.stderr
