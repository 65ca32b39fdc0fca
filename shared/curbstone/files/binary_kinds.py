"""Knows the binary files that people give by mistake, by their first four bytes."""

from typing import Final

_KINDS: Final = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook or a zip archive; save or extract it as plain text",
    (b"7z\xbc\xaf", b"Rar!"): "an archive; extract its files",
    (b"\xfd7zX", b"BZh9"): "compressed with xz or bzip2; unpack it, or use gzip or zstd",
    (b"PAR1",): "a Parquet file; save it as CSV",
    (b"ARRO",): "an Arrow file; save it as CSV",
    (b"\x89HDF",): "an HDF5 file; save it as CSV",
    (b"%PDF",): "a PDF document",
    (b"\x89PNG", b"\xff\xd8\xff"): "a picture",
    (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1"): "a capture of network packets",
    (b"DBN\x01", b"DBN\x02", b"DBN\x03"): "a Databento DBN file, which `curbstone replay` reads",
    (b"\x00\x0cS\x00",): "a Nasdaq ITCH 5.0 file, which `curbstone replay` reads",
}


def binary_kind(start: bytes) -> str | None:
    """Returns what the file seems to be, with advice where there is any, or None if it may be text."""
    return next((kind for marks, kind in _KINDS.items() if start.startswith(marks)), None)
