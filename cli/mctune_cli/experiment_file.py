"""Reads an experiment's TOML file as people save it. The server checks what it says."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mctune.errors import InputError
from mctune.specs.base import input_error
from mctune.specs.games import Conditions
from mctune_cli.output import warn

MAX_BYTES = 16 << 20

_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: What a line that TOML refuses may contain, and what to say about it.
_HINTS = {
    r"[“”‘’„]": 'use straight quotes, "like these"',
    r"[\u00a0\u2000-\u200b\u3000]": "it holds a non-breaking or invisible space",
    r"=\s*[−–]": "write a minus as -",
    r'"[^"]*\\': "write a path with / or within 'single quotes'",
    r"(?i)=\s*(true|false)\b": "true and false are written in lower case",
    r"=\s*-?\d+[, ]\d": "write numbers like 1000 and 7.5",
    r"=\s*[^\W\d]": 'put text within "quotes"',
    r"^[^=]*:": "write KEY = VALUE",
}


def read_experiment(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", str(path)) from None
    try:
        spec = parse_experiment(data)
    except InputError as error:
        raise InputError(str(error), str(path)) from None
    if isinstance(spec.get("openings"), str):
        spec["openings"] = _openings(path.parent / Path(spec["openings"]).expanduser(), spec)
    return spec


def parse_experiment(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES >> 20} MB")
    text = re.sub(r"\r+\n?", "\n", _decode(data).lstrip("\ufeff").rstrip("\x1a\0"))
    try:
        spec: dict[str, Any] = _with_plain_keys(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text)) from None
    except RecursionError:
        raise InputError("the file is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number in the file has too many digits") from None
    if not spec:
        raise InputError('the file is empty. It needs at least a kind, such as kind = "study"')
    if isinstance(spec.get("kind"), str):
        spec["kind"] = spec["kind"].strip().lower()
    return spec


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _WIDE_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        # A few bytes of a name cannot tell one old encoding from another, and a guess would garble it.
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"line {line} is not {(encoding or 'utf-8').upper()} text. Save the file as UTF-8"
        ) from None


def _with_plain_keys(value: Any, within: str = "") -> Any:
    """Lower-case keys. Fields may also be spelt like their flags, as in opening-moves."""
    if isinstance(value, list):
        return [_with_plain_keys(item, within) for item in value]
    if not isinstance(value, dict):
        return value
    plain = {}
    for given, item in value.items():
        key = given.strip().lower() if within else re.sub(r"[- ]", "_", given.strip().lower())
        if key in plain:
            raise InputError("it is given twice", within + key)
        plain[key] = _with_plain_keys(item, f"{within}{key}.")
    return plain


def _explain(complaint: str, text: str) -> str:
    lines, place = text.rstrip("\n").split("\n"), re.search(r"\(at line (\d+)", complaint)
    line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip(" \t")[:200]
    hint = next((f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
    return f"not valid TOML: {complaint} in {line!r}{'' if 'overwrite' in complaint else hint}"


def _openings(path: Path, spec: dict[str, Any]) -> list[dict[str, Any]]:
    """The server takes no paths, so the file's openings travel with the experiment."""
    from mctune.play.openings import read_openings

    try:
        conditions = Conditions(**{key: spec[key] for key in ("size", "opening_moves") if key in spec})
    except ValidationError as error:
        raise input_error(error) from None
    openings, notes = read_openings(path, conditions.size, conditions.opening_moves)
    for note in notes:
        warn(note)
    return [opening.model_dump(exclude_defaults=True) for opening in openings]
