"""The content of a path, an upload or an open file, unpacked, and the format that it is in."""

import gzip
import io
import os
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal, TypeAlias

from cipkit.reading import limits

Source: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or password-protected workbook. Save it as plain xlsx or CSV",
    b"\x1f\x8b": "an archive within an archive. Unpack it first",
    b"BZh91AY": "compressed with bzip2. Unpack it first",
    b"\xfd7zXZ": "compressed with xz. Unpack it first",
    b"\x89HDF": "an HDF5 file. Save the column as CSV or npy",
    b"%PDF-": "a PDF document. Save the numbers as CSV",
    b"\x80\x04": "a pickle, which is never loaded as it can run code. Save it as CSV or npy",
    b"\x80\x05": "a pickle, which is never loaded as it can run code. Save it as CSV or npy",
}


def load(source: Source) -> bytes | str:
    """All of the content: text from a file opened as text, and bytes from anything else."""
    if isinstance(source, str | os.PathLike):
        return _load_path(os.fspath(source))
    if isinstance(source, bytes | bytearray | memoryview):
        limits.check_size(memoryview(source).nbytes, limits.FILE_BYTES, "bytes")
        return bytes(source)
    if hasattr(source, "read"):
        return _load_stream(source)
    raise TypeError(f"path must be a path, bytes or an open file, got {type(source).__name__}.")


def path_of(source: Source) -> str | None:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    known = isinstance(name, str | os.PathLike) and name != "<stdin>"
    return os.fsdecode(name) if known and name else None


def unpack(content: bytes | str) -> dict[str, bytes | str]:
    """The files in a zip archive by name, or else the one file under the name ""."""
    if isinstance(content, str):
        return {"": content}
    try:
        if content.startswith(b"\x1f\x8b"):
            return {
                "": _load_stream(gzip.GzipFile(fileobj=io.BytesIO(content)), "The unpacked file")
            }
        if not content.startswith(_ZIP) or b"[Content_Types].xml" in content[:2000]:
            return {"": content}
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = archive.namelist()
        if "mimetype" in names or any(n.startswith("xl/") or n.endswith(".npy") for n in names):
            return {"": content}  # a document, of which a workbook is read and others are refused
        files = [
            info
            for info in archive.infolist()
            if not (info.is_dir() or PurePosixPath(info.filename).name.startswith("."))
        ]
        if not files:
            raise ValueError("The zip archive is empty.")
        # zipfile never unpacks more than a part declares.
        size = sum(info.file_size for info in files)
        limits.check_size(size, limits.FILE_BYTES, "bytes", "The unpacked archive")
        return {info.filename: archive.read(info) for info in files}
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise ValueError(
            "The archive or workbook is damaged, incomplete or protected by a password. "
            "Save it again."
        ) from None


def format_of(content: bytes | str) -> Literal["text", "xlsx", "npy", "Parquet"]:
    """The format by content, because uploads have no name and extensions mislead."""
    if isinstance(content, str):
        return "text"
    if content.startswith(b"\x93NUMPY"):
        return "npy"
    if content.startswith(_ZIP):
        return "xlsx"
    if content.startswith(b"PAR1") and (content[4:5] == b"\x15" or content.endswith(b"PAR1")):
        return "Parquet"
    if content[257:263] in (b"ustar\0", b"ustar "):
        raise ValueError("The file is a tar archive. Unpack it first.")
    for signature, description in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise ValueError(f"The file is {description}.")
    return "text"


def _load_path(name: str) -> bytes | str:
    if "\n" in name:
        raise ValueError("path holds a line break. To read the text itself, pass text.encode().")
    path = Path(os.path.expanduser(name))
    if path.is_dir():
        raise ValueError(f"path must name a file, and {name!r} is a folder.")
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        limits.check_size(size, limits.FILE_BYTES, "bytes")
        return file.read(size) if path.is_file() and size else _load_stream(file)


def _load_stream(stream: IO[Any] | gzip.GzipFile, subject: str = "The file") -> bytes | str:
    pieces: list[Any] = []
    size = 0
    try:
        while piece := stream.read(1 << 20):
            pieces.append(piece)
            size += len(piece)
            limits.check_size(size, limits.FILE_BYTES, "bytes", subject)
    except UnicodeError:
        raise ValueError(
            'The file was opened as text in the wrong encoding. Pass its path, or open it as "rb".'
        ) from None
    return "".join(pieces) if pieces and isinstance(pieces[0], str) else b"".join(pieces)
