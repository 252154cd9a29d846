"""Shapes of answers that several routes share."""

import re
import unicodedata
from typing import Annotated, Generic, Literal, TypeVar

from fastapi import Query, Response
from pydantic import BaseModel

Item = TypeVar("Item")

Theme = Literal["light", "dark"]
Offset = Annotated[int, Query(ge=0, le=10**9)]
Limit = Annotated[int, Query(ge=1, le=1000)]


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    offset: int
    limit: int


def json_response(content: bytes) -> Response:
    return Response(content, media_type="application/json")


def download(content: bytes, media_type: str, owner: str, file_name: str) -> Response:
    """Saved as, say, `paper-example-yearly.csv`. Only the ASCII letters and digits of `owner` are kept."""
    plain = unicodedata.normalize("NFKD", owner).encode("ascii", "ignore").decode().lower()
    prefix = "-".join(re.findall("[a-z0-9]+", plain))[:60] or "fleetcast"
    headers = {"Content-Disposition": f'attachment; filename="{prefix}-{file_name}"'}
    return Response(content, media_type=media_type, headers=headers)
