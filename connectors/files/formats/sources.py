"""A file or pipe, perhaps gzipped, that can be read from its start more than once."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from connectors.errors import InputError

BLOCK_BYTES = 256 * 1024
_MEGABYTE = 1024 * 1024
_GZIP_MARK = b"\x1f\x8b"
_HEAD_BYTES = 64
# Recordings shrink 10 to 40 times, and gzip's utmost is about 1,000.
_MAX_RECORDING_RATIO = 200


class Source:
    """`-` is standard input. A pipe's bytes are kept until it is opened for the last time."""

    def __init__(self, path: Path, max_size_mb: int) -> None:
        self.name = "standard input" if str(path) == "-" else str(path)
        self.limit = max_size_mb * _MEGABYTE
        self.size: int | None = None
        """Bytes on disk; None for a pipe."""
        self._path = path
        self._pipe: io.BufferedReader | None = None
        self._kept = bytearray()
        with self._reporting_errors():
            if str(path) == "-":
                self._pipe = open(sys.stdin.fileno(), "rb", closefd=False)  # noqa: SIM115
            elif path.is_file():
                self.size = path.stat().st_size
            else:
                self._pipe = path.open("rb")

    def head(self) -> bytes:
        """The first few unpacked bytes, without waiting for a slow pipe to fill a block."""
        head = b""
        for block, _ in self.blocks():
            head += block
            if len(head.strip()) >= _HEAD_BYTES or len(head) >= BLOCK_BYTES:
                break
        return head

    def whole(self) -> bytes:
        """Everything, unpacked, if it is within the limit."""
        content = io.BytesIO()
        for block, _ in self.blocks(last_time=True):
            content.write(block)
            if content.tell() > self.limit:
                raise self.too_large()
        return content.getvalue()

    def check_archive(self) -> None:
        """Find a damaged or ballooning gzip file before any of it is used."""
        if self.size is not None:
            with self._reporting_errors(), self._path.open("rb") as file:
                packed = file.read(len(_GZIP_MARK)) == _GZIP_MARK
            if packed:
                for _ in self.blocks():
                    pass

    def blocks(self, *, last_time: bool = False) -> Iterator[tuple[bytes, int]]:
        """Unpacked blocks, each with the count of the source's own bytes read so far."""
        with self._reporting_errors(), self._open(last_time) as file:
            if file.peek(len(_GZIP_MARK))[:1] != _GZIP_MARK[:1]:
                while block := file.read1(BLOCK_BYTES):
                    yield block, file.tell()
                return
            unpacked = 0
            with gzip.GzipFile(fileobj=file) as archive:
                while block := archive.read1(BLOCK_BYTES):
                    unpacked += len(block)
                    if unpacked > max(self.limit, _MAX_RECORDING_RATIO * file.tell()):
                        raise self.too_large()
                    yield block, file.tell()

    def too_large(self) -> InputError:
        return InputError(
            f"{self.name}: holds more than the limit of {self.limit // _MEGABYTE:,} MB once "
            "unpacked; split it, or raise files.max_size_mb"
        )

    def _open(self, last_time: bool) -> io.BufferedReader:
        if self._pipe is None:
            return self._path.open("rb")
        return io.BufferedReader(_Rewound(self, self._pipe, self._kept, keep=not last_time))

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(
                f"{self.name}: the gzip archive is damaged or cut short ({error}); "
                "`gzip -dc` recovers the readable part"
            ) from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror or error}") from None


class _Rewound(io.RawIOBase):
    """What was kept of a pipe, then the rest of it."""

    def __init__(self, source: Source, pipe: io.BufferedReader, kept: bytearray, keep: bool):
        self._source, self._pipe, self._kept, self._keep = source, pipe, kept, keep
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        block = bytes(self._kept[self._position : self._position + len(buffer)])
        if not block:
            block = self._pipe.read1(len(buffer))
            if self._keep:
                self._kept += block
                if len(self._kept) > self._source.limit:
                    raise self._source.too_large()
        buffer[: len(block)] = block
        self._position += len(block)
        return len(block)
