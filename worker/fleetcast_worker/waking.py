"""Celery wakes the workers; the store decides which run each of them takes.

A message carries no data, so one that is lost or delivered twice can neither lose nor repeat a run.
"""

import logging
import ssl
from urllib.parse import parse_qs, urlsplit

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

TASK_NAME = "fleetcast.solve_waiting_runs"

_log = logging.getLogger(__name__)


def create_celery(redis_url: str) -> Celery:
    app = Celery("fleetcast", set_as_current=False)
    app.conf.update(
        broker_url=_broker_url(redis_url),
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options={
            "global_keyprefix": "fleetcast:celery:",
            "ack_emulation": False,
            "socket_connect_timeout": 3,
            "socket_keepalive": True,
        },
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    if redis_url.startswith("rediss:") and "ssl_" not in urlsplit(redis_url).query:
        # Celery would otherwise accept any certificate.
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    return app


def wake_workers(app: Celery, count: int = 1) -> bool:
    """False on a failure, which only delays the runs: idle workers also look at the queue by themselves."""
    try:
        for _ in range(count):
            app.send_task(TASK_NAME)
    except (OperationalError, RedisError) as error:
        _log.warning("Could not wake a worker: %s", type(error).__name__)
        return False
    return True


def _broker_url(redis_url: str) -> str:
    parts = urlsplit(redis_url)
    if parts.scheme != "unix":
        return redis_url
    database = parse_qs(parts.query).get("db", ["0"])[0]
    return f"redis+socket://{parts.netloc}{parts.path}?virtual_host={database}"
