"""Finds damage in the embedded Redis's files, and saves what can still be read of them.

Redis keeps a snapshot (RDB), logs of the commands since (AOF), and a manifest that lists them. A snapshot is
cut before its first damaged key. A log loses only its damaged transactions.
"""

import json
import mmap
import re
import shutil
import subprocess
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

Bytes = bytes | mmap.mmap

_FILES = "appendonlydir"
_MANIFEST = "appendonly.aof.manifest"
_WHOLE_MANIFEST = re.compile(r"(file \S+ seq \d+ type [bh].*\n)+(file \S+ seq \d+ type i.*\n)+")
_COMMAND = re.compile(rb"\*(\d{1,9})\r\n(?=\$\d{1,2}\r\n([A-Za-z]+)\r\n)")
_ARGUMENT = re.compile(rb"\$(\d{1,10})\r\n")
_TRANSACTION = b"*1\r\n$5\r\nMULTI\r\n"

_HEADER_BYTES = 9
_END_WITHOUT_CHECKSUM = b"\xff" + bytes(8)
# What follows each type byte of a snapshot, and what each of its counted items holds: "s" is a string,
# "n" a number and "8" eight bytes. These are the types that Fleetcast and Celery store.
_ENTRIES = {
    **dict.fromkeys([0, 11, 16, 17, 20], ("ss", "")),  # a string, or a small collection packed into one
    2: ("s", "s"),  # set
    4: ("s", "ss"),  # hash
    5: ("s", "s8"),  # sorted set
    18: ("s", "ns"),  # list
    0xFA: ("ss", ""),  # a note on the file
    0xFB: ("nn", ""),  # the number of keys
    0xFC: ("8", ""),  # when the next key expires
    0xFE: ("n", ""),  # the database
}


def has_lost_a_part(store: Path) -> bool:
    """Whether a file is missing or has shrunk. Redis notices other damage itself, but may miss this."""
    sizes = {}
    with suppress(OSError, ValueError, LookupError, TypeError):
        sizes = dict(json.loads((store / "inventory.json").read_text())["sizes"])
    if (listed := _listed_files(store / _FILES)) is None:
        return bool(sizes) or any(store.glob(f"{_FILES}/appendonly*"))
    return any(not path.exists() or path.stat().st_size < sizes.get(path.name, 0) for path in listed)


def salvage(store: Path, copy: Path, server: Path) -> int | None:
    """Put readable files in the store, and move the damaged ones to `copy`. `server` is Redis's program.

    Returns the number of bytes that could not be read, or None, having changed nothing, if all is whole.
    """
    files = store / _FILES
    listed = _listed_files(files) or [*_by_age(files, "base.rdb")[-1:], *_by_age(files, "incr.aof")]
    present = [path for path in listed if path.exists()]
    salvaged = store / "salvaged"
    shutil.rmtree(salvaged, ignore_errors=True)
    salvaged.mkdir()
    try:
        unread = _write_salvaged(present, salvaged, server)
        if not unread and not has_lost_a_part(store):
            return None
        copy.mkdir()
        for path in (files, store / "inventory.json"):
            with suppress(FileNotFoundError):
                path.rename(copy / path.name)
        salvaged.rename(files)
        return unread
    finally:
        shutil.rmtree(salvaged, ignore_errors=True)


def _listed_files(files: Path) -> list[Path] | None:
    """What the manifest lists, oldest first. None if it is missing or damaged."""
    with suppress(OSError, ValueError):
        if _WHOLE_MANIFEST.fullmatch(text := (files / _MANIFEST).read_text()):
            return [files / name for name in re.findall(r"file (\S+) seq \d+ type [bi]", text)]
    return None


def _by_age(files: Path, ending: str) -> list[Path]:
    return sorted(files.glob(f"appendonly.aof.*.{ending}"), key=lambda path: (len(path.name), path.name))


def _write_salvaged(damaged: list[Path], folder: Path, server: Path) -> int:
    """Write one snapshot, one log and their manifest. Returns the number of bytes left out."""
    snapshot = folder / "appendonly.aof.1.base.rdb"
    log = folder / "appendonly.aof.1.incr.aof"
    snapshot.write_bytes(b"REDIS0009" + _END_WITHOUT_CHECKSUM)
    unread = 0
    with log.open("wb") as commands:
        for path in damaged:
            with _mapped(path) as data:
                if path.suffix != ".rdb":
                    kept = sum(commands.write(data[start:end]) for start, end in _whole_transactions(data))
                    unread += len(data) - kept
                elif _loads(path, server):
                    shutil.copyfile(path, snapshot)
                else:
                    # At least its end is missing, even if every key is there.
                    unread += max(1, len(data) - _salvage_snapshot(data, snapshot, server))
    (folder / _MANIFEST).write_text(f"file {snapshot.name} seq 1 type b\nfile {log.name} seq 1 type i\n")
    return unread


@contextmanager
def _mapped(path: Path) -> Iterator[Bytes]:
    if path.stat().st_size == 0:
        yield b""
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        yield data


def _whole_transactions(log: Bytes) -> Iterator[tuple[int, int]]:
    """Where each starts and ends. After damage, reading goes on at the next transaction."""
    start = 0
    while 0 <= start < len(log):
        try:
            name, end = _command(log, start)
            if name == b"MULTI":
                name, end = _command(log, end)
                while name not in (b"EXEC", b"MULTI"):
                    name, end = _command(log, end)
                if name == b"MULTI":
                    raise ValueError("a transaction has no end")
            yield start, end
            start = end
        except ValueError:
            start = log.find(_TRANSACTION, start + 1)


def _command(log: Bytes, start: int) -> tuple[bytes, int]:
    """The name of the command at `start`, and where it ends."""
    if not (head := _COMMAND.match(log, start)):
        raise ValueError("no command starts here")
    end = head.end()
    for _ in range(int(head[1])):
        if not (argument := _ARGUMENT.match(log, end)):
            raise ValueError("no argument starts here")
        end = argument.end() + int(argument[1]) + 2
        if log[end - 2 : end] != b"\r\n":
            raise ValueError("an argument is cut short")
    return head[2].upper(), end


def _loads(snapshot: Path, server: Path) -> bool:
    # Under this name the server's program checks a snapshot.
    checked = subprocess.run(["valkey-check-rdb", snapshot], executable=server, capture_output=True)
    return checked.returncode == 0


def _salvage_snapshot(data: Bytes, target: Path, server: Path) -> int:
    """Write the longest start of the snapshot that loads, if any does. Returns its length."""

    trial = target.with_name("trial")

    def write(path: Path, end: int) -> Path:
        with path.open("wb") as file, memoryview(data) as view:
            file.writelines([view[:end], _END_WITHOUT_CHECKSUM])
        return path

    ends = list(_key_ends(data))
    good = bisect_left(ends, True, key=lambda end: not _loads(write(trial, end), server))
    trial.unlink(missing_ok=True)
    if not good:
        return 0
    write(target, ends[good - 1])
    return ends[good - 1]


def _key_ends(snapshot: Bytes) -> Iterator[int]:
    """The place after each entry, as far as the snapshot can be followed."""
    place = _HEADER_BYTES
    with suppress(LookupError):
        while True:
            parts, item_parts = _ENTRIES[snapshot[place]]
            place = _skip(snapshot, place + 1, parts)
            if item_parts:
                count, place = _number(snapshot, place)
                for _ in range(count):
                    place = _skip(snapshot, place, item_parts)
            if place > len(snapshot):
                return
            yield place


def _skip(snapshot: Bytes, place: int, parts: str) -> int:
    for part in parts:
        first = snapshot[place]
        if part == "8":
            place += 8
        elif part == "n":
            _, place = _number(snapshot, place)
        elif first == 0xC3:  # a compressed string: its length, its length unpacked, its bytes
            length, place = _number(snapshot, place + 1)
            place = _number(snapshot, place)[1] + length
        elif first >= 0xC0:  # an integer kept as a string
            place += 1 + (1, 2, 4)[first - 0xC0]
        else:
            length, place = _number(snapshot, place)
            place += length
    return place


def _number(snapshot: Bytes, place: int) -> tuple[int, int]:
    """A number of 6, 14, 32 or 64 bits, as its first byte tells, and the place after it."""
    first = snapshot[place]
    if first < 0x40:
        return first, place + 1
    if first < 0x80:
        return (first - 0x40) * 256 + snapshot[place + 1], place + 2
    end = place + 1 + {0x80: 4, 0x81: 8}[first]
    return int.from_bytes(snapshot[place + 1 : end]), end
