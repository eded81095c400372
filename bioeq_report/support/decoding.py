"""Bytes as text, for data files and specs alike."""

import codecs
from dataclasses import dataclass

from bioeq_report.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF8, "UTF-8"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)


_SAS_NAMES = {
    "wlatin1": "cp1252",
    "wlatin2": "cp1250",
    "wcyrillic": "cp1251",
    "wgreek": "cp1253",
    "wturkish": "cp1254",
    "whebrew": "cp1255",
    "warabic": "cp1256",
    "wbaltic": "cp1257",
    "wvietnamese": "cp1258",
    "wlt1": "cp1252",
    "wlt2": "cp1250",
    "wcyr": "cp1251",
    "lat1": "iso-8859-1",
    "ms-932": "cp932",
    "ms-936": "cp936",
    "ms-949": "cp949",
    "ms-950": "cp950",
    "pcoem437": "cp437",
    "pcoem850": "cp850",
}


@dataclass(frozen=True)
class Decoded:
    """Every line of `text` ends in \\n. `assumed` is true of a code page that nothing named."""

    text: str
    encoding: str
    assumed: bool


def known_encoding(name: str) -> str:
    name = _SAS_NAMES.get(name.casefold(), name)
    try:
        b"text".decode(name)
        if codecs.lookup(name).name in ("idna", "punycode", "unicode-escape", "raw-unicode-escape"):
            raise LookupError(name)
    except (LookupError, ValueError):
        raise ValueError(
            f"{name} is not a known encoding. Use a name such as utf-8 or cp1251."
        ) from None
    return name


def decode(name: str, content: bytes, declared: str | None, remedy: str) -> Decoded:
    """`remedy` says how the user can declare the encoding."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    encoding = marked or declared or _unmarked(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding} text. Save it as UTF-8, or {remedy}."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:
        raise InputError(
            f"{name}: this is not a text file. Check the path, or save the file as UTF-8 text."
        )
    return Decoded(text, encoding, encoding == "Windows-1252" and not declared)


def _unmarked(content: bytes) -> str:
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 8:
        return "UTF-16BE" if even > odd else "UTF-16LE"
    try:
        content.decode()
    except UnicodeDecodeError:
        return "Windows-1252"
    return "UTF-8"
