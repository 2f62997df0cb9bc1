"""TOML files as people save them."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from mctune.errors import InputError

MAX_BYTES = 16_000_000


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", str(path)) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"it is larger than {MAX_BYTES // 10**6} MB", str(path))
    try:
        text = _decode(data).replace("\r\n", "\n").replace("\r", "\n")
        return tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is neither UTF-8 nor UTF-16; save the file as UTF-8", str(path)
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {error}", str(path)) from None
    except (RecursionError, ValueError):
        raise InputError("it nests too deeply, or holds too long a number", str(path)) from None


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:2]:  # UTF-16 without its mark: a file starts with an ASCII character
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    return data.decode("utf-8-sig")
