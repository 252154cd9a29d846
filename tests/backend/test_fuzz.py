"""Schemathesis sends every route what its OpenAPI schema allows, and much that it does not."""

import subprocess
import sys
from pathlib import Path

import tomli_w

from tests.scenarios import tiny
from tests.stack import Stack, environment

NAMES = {
    "/scenarios/figures/{name}": "supply-curve",
    "/runs/{run_id}/figures/{name}": "policy-map",
    "/runs/{run_id}/files/{name}": "yearly.csv",
    "/comparison/figures/{name}": "gain",
    "/sweeps/{sweep_id}/figures/{name}": "gain",
    "/sweeps/{sweep_id}/files/{name}": "sweep.csv",
}
OPTIONS = ["--checks=not_a_server_error", "--phases=examples,fuzzing", "--max-examples=8", "--seed=1"]


def real_parameters(server):
    """Ids and names that exist, so that requests get past the 404s."""
    request = {"scenario": tiny(), "field": "discount_rate", "values": [0.05, 0.1]}
    sweep = server.api.post("/sweeps", json=request).json()
    run_ids = [server.ended(run)["id"] for run in sweep["runs"]]
    ids = {"run_id": run_ids[0], "sweep_id": sweep["id"], "runs": ",".join(run_ids)}
    named = [
        {"include-path": f"/api/v1{path}", "parameters": {**ids, "name": name}}
        for path, name in NAMES.items()
    ]
    return {"operations": [*named, {"exclude-method": "DELETE", "parameters": ids}]}


def test_no_request_gets_a_500(stack, tmp_path):
    # A server of its own, with a low limit that keeps whatever the fuzzer queues short.
    with Stack(tmp_path, FLEETCAST_MAX_EXPECTED_SECONDS=0.5) as server:
        (tmp_path / "schemathesis.toml").write_text(tomli_w.dumps(real_parameters(server)))
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/api/v1/openapi.json"]
        patience = ["--suppress-health-check=all", "--request-timeout=60"]
        subprocess.run(command + OPTIONS + patience, cwd=tmp_path, env=environment(NO_PROXY="*"), check=True)
        assert "Traceback" not in server.log.read_text()
