"""Zip archives whose bytes depend on their content alone."""

import io
import zipfile
from collections.abc import Mapping


def zip_bytes(members: Mapping[str, bytes], level: int) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)  # dated 1980, not now
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED, level)
    return buffer.getvalue()
