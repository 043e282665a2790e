"""The one place that reads a user's text file."""

from __future__ import annotations

import os
import sys
import warnings
from typing import TYPE_CHECKING

from pygloop.common.errors import InputError, PygloopWarning

if TYPE_CHECKING:
    from charset_normalizer import CharsetMatch

MAX_BYTES = 1 << 20


def describe(path: str | os.PathLike[str]) -> str:
    """How a message names the file."""
    return "standard input" if path == "-" else os.fspath(path)


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_BYTES) -> str:
    """The text of a file, or of standard input if `path` is "-", with every line ending in a line feed.

    A file that is missing, binary or longer than `max_bytes` raises `InputError`.
    """
    from charset_normalizer import from_bytes

    name, data = describe(path), _read_bytes(path, max_bytes + 1)
    if len(data) > max_bytes:
        limit = f"{max_bytes >> 20} MB" if max_bytes % (1 << 20) == 0 else f"{max_bytes} bytes"
        raise InputError(f"{name} is larger than the limit of {limit}: is it the right file?")
    # A table of numbers and symbols is not prose. The default threshold would reject its right encoding.
    decoded = max(from_bytes(data, threshold=1.0), key=_likelihood, default=None)
    if decoded is None:
        raise InputError(f"{name} is not a text file: save it as plain text, in UTF-8")
    if not decoded.encoding.startswith(("ascii", "utf")):
        message = f"{name} is read as {decoded.encoding}, which is a guess: save it as UTF-8 to be sure"
        warnings.warn(message, PygloopWarning, stacklevel=4)
    text = str(decoded).removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _likelihood(match: CharsetMatch) -> tuple[bool, float, bool]:
    """The library's own order goes by language, and takes a short table with τ or ² for Cyrillic or Chinese.

    But other encodings hardly ever make valid UTF-8, and among equals Excel's Western code page is likeliest.
    """
    is_utf8 = match.encoding == "utf_8" and match.multi_byte_usage > 0
    return is_utf8, -match.chaos, "cp1252" in match.could_be_from_charset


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
