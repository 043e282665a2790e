"""The one place that decodes a user's text file."""

import codecs
import os
import re
import sys
import warnings

from pygloop.common.errors import InputError, PygloopWarning

MAX_BYTES = 1 << 20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Control characters that no text holds. Tab, line feed, vertical tab, form feed and return are allowed.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")


def describe(path: str | os.PathLike[str]) -> str:
    """How a message names the file."""
    return "standard input" if path == "-" else os.fspath(path)


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_BYTES) -> str:
    """The text of a file, or of standard input if `path` is "-", with every line ending in a line feed.

    UTF-8, UTF-16 and UTF-32 are read, with or without a byte-order mark. A file that is missing, longer
    than `max_bytes`, binary or in another encoding raises `InputError`.
    """
    return decode(_read_within(path, max_bytes), describe(path))


def read_spreadsheet(path: str | os.PathLike[str], max_bytes: int) -> str:
    """Like `read_text`, but also for Excel's plain CSV, whose code page matters only to its labels."""
    data, name = _read_within(path, max_bytes), describe(path)
    try:
        return decode(data, name)
    except InputError as error:
        if not isinstance(error.__context__, UnicodeDecodeError):
            raise
    text = decode(data.decode("cp1252", "replace").encode(), name)
    message = f"{name} is not Unicode, and is read as Windows-1252: its labels may be garbled"
    warnings.warn(message, PygloopWarning, stacklevel=5)
    return text


def decode(data: bytes, name: str) -> str:
    """What `read_text` makes of a file's bytes. `name` is for messages."""
    encoding = _encoding(data)
    binary = InputError(f"{name} is not a text file: save it as plain text, in UTF-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if _CONTROL.search(data.decode(encoding, "replace")):
            raise binary from None
        line = _line_feeds(data[: error.start].decode(encoding)).count("\n") + 1
        raise InputError(
            f"{name}, line {line}: the byte 0x{data[error.start]:02x} is not valid {encoding.upper()}: "
            "save the file as UTF-8"
        ) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
    if _CONTROL.search(text):
        raise binary
    return _line_feeds(text)


def _read_within(path: str | os.PathLike[str], max_bytes: int) -> bytes:
    data = _read_bytes(path, max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(
            f"{describe(path)} is larger than the limit of {_size(max_bytes)}: is it the right file?"
        )
    return data


def _read_bytes(path: str | os.PathLike[str], count: int) -> bytes:
    name = describe(path)
    try:
        if path != "-":
            with open(path, "rb") as file:
                return file.read(count)
        if sys.stdin is None:
            raise OSError(0, "it is closed")
        if hasattr(sys.stdin, "buffer"):
            return sys.stdin.buffer.read(count)
        return sys.stdin.read(count).encode()
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a directory: name a file") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}") from None
    except ValueError as error:
        raise InputError(f"{name!r} cannot be read: {error}") from None


def _encoding(data: bytes) -> str:
    """The encoding that the mark names, or else the one that the zero bytes of ASCII characters betray."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    mostly_zero = tuple(2 * data[i::4].count(0) > len(data[i::4]) for i in range(4))
    if mostly_zero[1:3] == (True, True):
        return "utf-32-be" if mostly_zero[0] else "utf-32-le"
    if mostly_zero[0] != mostly_zero[1]:
        return "utf-16-be" if mostly_zero[0] else "utf-16-le"
    return "utf-8"


def _line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _size(count: int) -> str:
    return f"{count >> 20} MB" if count % (1 << 20) == 0 else f"{count} bytes"
