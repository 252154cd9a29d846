"""Bytes to text, and text to a form in which names can be compared."""

import codecs
import json
import re
import unicodedata

from fleetcast.reading.errors import ReadingError

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]
# A header is too short to detect its encoding by statistics, so look for common header words first.
_HEADER_WORDS = re.compile("実績|需要|時刻|日期|时间|负荷|負載|날짜|수요|시간|[Дд]ата|[Вв]ремя|МВт")
_FOREIGN_FORMATS = {
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
}


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text with plain line ends, and the name of its encoding."""
    for mark, kind in _FOREIGN_FORMATS.items():
        if content.startswith(mark):
            raise ReadingError(f"this is {kind}; give a CSV file or a workbook")
    if encoding is None:
        encoding = _detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ReadingError(f"line {line} is not {encoding} text; give the encoding", "encoding") from None
    except (LookupError, ValueError):
        raise ReadingError(f"there is no encoding named '{encoding}'", "encoding") from None
    text = text.rstrip("\0\x1a").replace("\ufeff", "").replace("\u200b", "")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ReadingError(f"line {line} holds a zero byte: this is neither text nor a workbook")
    if not text.isascii():
        text = re.sub("[\uff0b-\uff1a]+", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    if "\r" in text:
        text = (
            re.sub(r"\r+\n?", "\n", text)
            if "\r\r" in text
            else text.replace("\r\n", "\n").replace("\r", "\n")
        )
    return text, codecs.lookup(encoding).name.removesuffix("-sig")


def _detect_encoding(content: bytes) -> str:
    encoding = json.detect_encoding(content)
    if encoding != "utf-8":
        return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        # Look only at words with non-ASCII bytes: digits are the same in every code page.
        words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", content[:200_000])[:300])
        in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", words)))
        for page in _CODE_PAGES if in_runs else []:
            if _HEADER_WORDS.search(words.decode(page, "ignore")):
                return page
        if in_runs:
            from charset_normalizer import from_bytes  # slow to load, and rarely needed

            if guess := from_bytes(words, cp_isolation=_CODE_PAGES).best():
                return guess.encoding
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
    return encoding


def normalised(text: str) -> str:
    """Lower case, without accents or repeated spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(unicodedata.normalize("NFC", bare).split())


def words(text: str) -> str:
    """A name as plain words: `startTime_UTC` gives `start time utc`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|[%€$£]", normalised(spaced)))
