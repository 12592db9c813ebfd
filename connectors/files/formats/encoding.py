"""Which encoding a text file is in."""

import codecs
import re
from itertools import islice

from connectors.errors import InputError

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 256 * 1024
_WORDS_COUNTED = 2000
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
_WORD = re.compile(rb"[A-Za-z\xc0-\xff]+")
# Letters that stand alone in a depot's table: № Л П л п in Windows-1251, Ø ø × à in 1252.
_LONE_CYRILLIC = b"\xb9\xcb\xcf\xeb\xef"
_LONE_WESTERN = b"\xd8\xf8\xd7\xe0"


def declared_encoding(head: bytes) -> str | None:
    """What a byte-order mark, or the zero bytes of unmarked UTF-16, say."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > max(min(len(head), 4096) // 20, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def detect_encoding(content: bytes, name: str, given: str | None) -> str:
    """A mark outranks `given`, so that one flag can serve a mix of files."""
    if encoding := declared_encoding(content) or given:
        return encoding
    try:
        content.decode()
    except UnicodeDecodeError as error:
        first = _NOT_ASCII.search(content)
        start = content.rfind(b"\n", 0, first.start() if first else 0) + 1
        sample = content[start : start + _SAMPLE_BYTES]
        if encoding := _encoding_of_sample(sample):
            return encoding
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: not UTF-8, and too little text to tell the code page; "
            "give --encoding windows-1251 or --encoding windows-1252"
        ) from None
    return "utf-8"


def _encoding_of_sample(sample: bytes) -> str | None:
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if sum(character > "\x7f" for character in as_utf8) > 4 * broken:
        return "utf-8"  # with a few damaged bytes, which cost only their rows
    if sample.decode("cp1251", "replace") == sample.decode("cp1252", "replace"):
        return "cp1252"
    # Cyrillic words are all upper-half bytes; Western ones have an accent among plain letters.
    words = (word[0] for word in _WORD.finditer(sample) if not word[0].isascii())
    cyrillic = western = 0
    for word in islice(words, _WORDS_COUNTED):
        if len(word) > 1:
            plain = sum(byte < 0x80 for byte in word)
            cyrillic += 2 * plain < len(word)
            western += 2 * plain >= len(word)
    if not cyrillic and not western:
        cyrillic = sum(map(sample.count, _LONE_CYRILLIC))
        western = sum(map(sample.count, _LONE_WESTERN))
    if cyrillic > 2 * western:
        return "cp1251"
    return "cp1252" if western > 2 * cyrillic else None
