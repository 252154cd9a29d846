"""A result as bytes, and back.

Format 1 is a zip archive. `result.json` holds the result's fields, with each array replaced by its type, its
shape and the member that holds its little-endian values. Nothing in it is code. Archives come back from
backups, so every size is checked before anything is unpacked.
"""

import io
import json
import math
import zipfile
import zlib
from dataclasses import asdict, fields, is_dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from fleetcast.power import parse_scenario
from fleetcast.power.result import CASH_FLOWS, QUANTILES, Bounds, PolicyMap, Result, StrategyResult
from fleetcast.power.scenario import STRATEGIES, Scenario, price_names
from fleetcast.reporting.archive import zip_bytes
from fleetcast.reporting.errors import StoredResultError

FORMAT = 1
MAX_UNPACKED_BYTES = 1_000_000_000
_MAX_MANIFEST_BYTES = 4_000_000
_MANIFEST = "result.json"
_DTYPES = ("<f8", "<f4", "<i8", "<i4", "<i2", "|i1")

# The axes of every array. An axis of one name has one length throughout a result.
_AXES = {
    "price_edges_eur_mwh": "edges",
    "path_final_prices": "paths prices",
    "path_mean_prices": "paths prices",
    "sample_prices": "samples years prices",
    "path_value_beur": "paths",
    "path_final_new_gw": "paths technologies",
    "first_order_gw": "technologies",
    "new_gw_mean": "years technologies",
    "new_gw_quantiles": "quantiles years technologies",
    "price_mean_eur_mwh": "years",
    "price_quantiles_eur_mwh": "quantiles years",
    "price_shares": "years bins",
    "loss_of_load_hours": "years",
    "unserved_gwh": "years",
    "co2_mt": "years",
    "generation_twh": "years technologies",
    "cash_flows_beur": "cash_flows years",
    "sample_new_gw": "samples years technologies",
    "sample_price_mean_eur_mwh": "samples years",
    "factor_values": "years factors points",
    "pairs": "pairs two",
    "fleet_new_gw": "years fleets technologies",
    "fleet_shares": "years fleets",
    "order_gw": "years fleets pairs points points technologies",
}
_PLAIN_TYPES: dict[str, Any] = {
    "version": str,
    "warnings": list[str],
    "seconds": dict[str, float],
    "bounds": Bounds | None,
    "factor_names": list[str],
    "factor_units": list[str],
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ArithmeticError)
_WRONG_CONTENT = (ValueError, LookupError, TypeError, AttributeError)


def dump_result(result: Result) -> bytes:
    """The whole result, compressed. The same result gives the same bytes."""
    members: dict[str, bytes] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            array = value.astype(value.dtype.newbyteorder("<"), copy=False)
            member = f"arrays/{len(members)}"
            members[member] = array.tobytes()
            return {"member": member, "dtype": array.dtype.str, "shape": array.shape}
        if isinstance(value, Scenario):
            return value.model_dump()
        if isinstance(value, Bounds):
            return asdict(value)
        if is_dataclass(value):
            return {field.name: getattr(value, field.name) for field in fields(value)}
        return float(value)

    manifest = json.dumps({"format": FORMAT, "result": result}, default=encode).encode()
    return zip_bytes({_MANIFEST: manifest, **members}, level=1)


def load_result(content: bytes) -> Result:
    """The result that `dump_result` stored; its arrays are read-only. Raises `StoredResultError`."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            manifest = json.loads(_unpack(archive, _MANIFEST, _MAX_MANIFEST_BYTES))
            if manifest["format"] != FORMAT:
                found = f"the stored result has format {manifest['format']!r:.20}"
                raise StoredResultError(f"{found} and this release reads format {FORMAT}: upgrade Fleetcast")
            return _Reader(archive, parse_scenario(manifest["result"]["scenario"])).result(manifest["result"])
    except StoredResultError:
        raise
    except (*_DAMAGE, *_WRONG_CONTENT) as error:
        raise StoredResultError(f"the stored result is damaged: {error!s:.300}") from error


def _unpack(archive: zipfile.ZipFile, name: str, most_bytes: int) -> bytes:
    member = archive.getinfo(name)
    if member.file_size > most_bytes:
        raise StoredResultError(f"the stored result is too large: {name!r:.40} unpacks past its limit")
    # zipfile can bound its output only for these two methods.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("unknown compression method")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


class _Reader:
    """Rebuilds a result, checking each array's shape against the scenario and the other arrays."""

    def __init__(self, archive: zipfile.ZipFile, scenario: Scenario) -> None:
        self.archive, self.scenario = archive, scenario
        self.bytes_left = MAX_UNPACKED_BYTES
        self.lengths = {
            "years": scenario.horizon_years,
            "technologies": len(scenario.technologies),
            "prices": len(price_names(scenario)),
            "quantiles": len(QUANTILES),
            "cash_flows": len(CASH_FLOWS),
            "two": 2,
        }

    def result(self, stored: dict[str, Any]) -> Result:
        if list(stored["strategies"]) != [*STRATEGIES, *(plan.name for plan in self.scenario.plans)]:
            raise ValueError("its strategies are not those of its scenario")
        strategies = {
            name: StrategyResult(**self.values(part)) for name, part in stored["strategies"].items()
        }
        if self.lengths["paths"] > self.scenario.solver.evaluation_paths:
            raise ValueError("it has more paths than its scenario")
        self.lengths["edges"] = self.lengths["bins"] + 1
        policy_map = None if stored["policy_map"] is None else self.policy_map(stored["policy_map"])
        return Result(self.scenario, strategies=strategies, policy_map=policy_map, **self.values(stored))

    def policy_map(self, stored: dict[str, Any]) -> PolicyMap:
        found = PolicyMap(**self.values(stored))
        factors = self.lengths["factors"]
        named = len(found.factor_names) == len(found.factor_units) == factors
        if (
            not named
            or found.pairs.dtype.kind != "i"
            or found.pairs.min() < 0
            or found.pairs.max() >= factors
        ):
            raise ValueError("its policy map names factors that it does not hold")
        return found

    def values(self, stored: dict[str, Any]) -> dict[str, Any]:
        arrays = {name: self.array(name, **stored[name]) for name in stored if name in _AXES}
        plain = {
            name: TypeAdapter(_PLAIN_TYPES[name]).validate_python(stored[name])
            for name in stored
            if name in _PLAIN_TYPES
        }
        return arrays | plain

    def array(self, name: str, member: str, dtype: str, shape: list[int]) -> np.ndarray:
        axes = _AXES[name].split()
        if dtype not in _DTYPES or len(shape) != len(axes):
            raise ValueError(f"{name} has the wrong type or number of axes")
        for axis, length in zip(axes, shape, strict=True):
            if length < 1 or self.lengths.setdefault(axis, length) != length:
                raise ValueError(f"{name} has the wrong number of {axis}")
        size = math.prod(shape) * np.dtype(dtype).itemsize
        self.bytes_left -= size
        if self.bytes_left < 0:
            raise StoredResultError(
                f"the stored result is too large: over {MAX_UNPACKED_BYTES:,} bytes unpacked"
            )
        return np.frombuffer(_unpack(self.archive, member, size), dtype).reshape(shape)
