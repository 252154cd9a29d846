"""Files out of their archives, within the limit on size."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from fleetcast.reading.errors import ReadingError

MAX_BYTES = 100_000_000
MAX_FILES = 400
ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MAX_DEPTH = 2
# RuntimeError is how zipfile refuses a password or an unknown compression.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


class File(NamedTuple):
    name: str
    content: bytes


def load_file(path: str | Path) -> File:
    try:
        _check_size(Path(path).stat().st_size)
        with Path(path).open("rb") as stream:
            return File(Path(path).name, stream.read(MAX_BYTES + 1))
    except OSError as error:
        raise ReadingError(f"cannot read {path}: {error.strerror}") from None


def _check_size(total_bytes: int, max_bytes: int = MAX_BYTES, files: int = 1) -> None:
    if total_bytes > max_bytes:
        message = f"the files may hold at most {max_bytes // 10**6} MB in all, once unpacked"
        raise ReadingError(message, too_large=True)
    if files > MAX_FILES:
        raise ReadingError(f"at most {MAX_FILES} files can be read at once", too_large=True)


def unpack(files: Iterable[File], max_bytes: int = MAX_BYTES) -> list[File]:
    """The files, with each zip or gzip archive replaced by what it holds."""
    unpacker = _Unpacker(max_bytes)
    found = [member for file in files for member in unpacker.members(file, 0)]
    if not found:
        raise ReadingError("there is no file to read")
    return found


class _Unpacker:
    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.total_bytes = 0
        self.files = 0

    def members(self, file: File, depth: int) -> Iterator[File]:
        try:
            if file.content.startswith(ZIP_MARK):
                yield from self._from_zip(file, depth)
            elif file.content.startswith(_GZIP_MARK):
                content = gzip.GzipFile(fileobj=io.BytesIO(file.content)).read(
                    self.max_bytes - self.total_bytes + 1
                )
                _check_size(self.total_bytes + len(content), self.max_bytes)
                yield from self._inner(File(file.name, content), depth)
            else:
                yield self._counted(file, len(file.content))
        except ReadingError:
            raise
        except _DAMAGE as error:
            raise ReadingError(f"{file.name}: cannot be unpacked ({error})") from None

    def _from_zip(self, file: File, depth: int) -> Iterator[File]:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            _check_size(self.total_bytes + size, self.max_bytes)
            if _WORKBOOK_PARTS.intersection(archive.namelist()):
                if size > MAX_BYTES:
                    message = f"a workbook may hold at most {MAX_BYTES // 10**6} MB once unpacked"
                    raise ReadingError(f"{message}; save {file.name} as CSV", too_large=True)
                # This also catches a part that is larger than it declares.
                if damaged := archive.testzip():
                    raise zipfile.BadZipFile(f"its part {damaged} is damaged")
                yield self._counted(file, size)
                return
            for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
                name = PurePosixPath(entry.filename).name
                if not entry.is_dir() and not name.startswith("."):
                    with archive.open(entry) as member:
                        yield from self._inner(File(name, member.read(entry.file_size)), depth)

    def _inner(self, file: File, depth: int) -> Iterator[File]:
        if depth >= _MAX_DEPTH:
            raise ReadingError(f"{file.name}: archives are nested too deeply; unpack them first")
        return self.members(file, depth + 1)

    def _counted(self, file: File, size: int) -> File:
        self.total_bytes += size
        self.files += 1
        _check_size(self.total_bytes, self.max_bytes, self.files)
        return file
