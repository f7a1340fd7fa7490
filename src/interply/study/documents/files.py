"""Files as editors and spreadsheets save them."""

import codecs
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from ..errors import MAX_STUDY_BYTES, StudyError, in_bytes, printable

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: float) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise StudyError("", f"is larger than {in_bytes(limit)}; put long tables in a CSV file", str(path))
        return path.read_bytes()
    except OSError as error:
        raise StudyError("", f"cannot be read: {error.strerror}", str(path)) from None


def encodings_of(start: bytes) -> list[str]:
    """What to try for a file that starts so: UTF-8, -16 or -32, or else the Western Windows code page."""
    encodings = [name for mark, name in _MARKS if start.startswith(mark)][:1]
    if not encodings and b"\0" in start:
        encodings = ["utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"]
    return encodings or ["utf-8", "cp1252"]


def not_text(file: str, advice: str = "") -> StudyError:
    return StudyError("", f"is not a text file in a known encoding; save it as UTF-8{advice}", file)


def odd_word(text: str) -> str | None:
    """A word that no Western language has, as another encoding's text has when it is read as Windows-1252."""
    for word in (each for each in re.split(r'[ \t\r\n,;|"]', text) if not each.isascii()):
        rest = re.sub(
            "[öüäéê]ß|ç[ãõ]|éé|ää|öö|(?<=m)[²³]|(?<=[nt])[²³](?![a-z])|[°µ±·×–—‘’“”„«»€£§‰½¼¾®™\xa0]", "a", word
        )
        if re.search(r"[^\x00-\x7f]{2}|[\x80-\xbf÷†‡…‹›ˆ˜ƒ•‚]|[a-z][À-Þ]", rest):
            return str(word[:40])
    return None


def guessed(word: str) -> str:
    return f"is not UTF-8 and was read as Windows-1252, which gives odd characters such as {word!r}"


def decode(data: bytes, file: str) -> str:
    """Text with plain line ends."""
    for encoding in encodings_of(data[:200]):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252" and (word := odd_word(text)):
                warnings.warn(printable(f"{file}: {guessed(word)}; save it as UTF-8"), stacklevel=2)
            # A byte-order mark may be doubled, and DOS tools end a file with Ctrl-Z.
            return (
                text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            )
    raise not_text(file)


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    text = decode(read_bytes(path, MAX_STUDY_BYTES), str(path))
    try:
        # Text pasted from a web page brings no-break spaces.
        return tomllib.loads(text.replace("\u00a0", " ")), text
    except RecursionError:
        raise StudyError("", "nests its brackets too deeply", str(path)) from None
    except ValueError as error:
        raise StudyError("", f"is not valid TOML: {error}{_hint(text, str(error))}", str(path)) from None


def _hint(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    if place is None:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    advice = ""
    if re.search("[“”‘’„]", line):
        advice = '; use straight quotes (")'
    elif re.search(r"=\s*[-+]?\d+,\d", line):
        advice = "; write decimals with a point"
    elif re.search(r"=\s*(=|[-+]?[\d.]+\s*[^\d\s.,#\]}e]|[A-Za-z])", line):
        advice = '; put quotes around text, formulas and values with units, as in "12 mm"'
    return f", in {line[:80]!r}{advice}"
