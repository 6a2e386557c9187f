"""Reads a user's text file, whichever editor or spreadsheet saved it."""

import codecs
import re
from pathlib import Path

from uavdsl.errors import Diagnostic, MissionError
from uavdsl.language.limits import MAX_FILE_BYTES
from uavdsl.language.source import closest

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DOCUMENT_SIGNATURES = (b"%PDF-", b"{\\rtf", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_SAMPLE = 4096


def read_text(path: Path, *, most_bytes: int = MAX_FILE_BYTES, regular_only: bool = False) -> str:
    """The text of a file. Raises MissionError if it is missing, too large or not text."""
    return decode_text(read_bytes(path, most_bytes, regular_only), str(path))


def read_bytes(path: Path, most_bytes: int, regular_only: bool) -> bytes:
    """`regular_only` refuses pipes and devices, which could keep a reader waiting for ever."""
    try:
        if path.is_dir():
            raise _refusal(str(path), "this is a folder, not a file", "name a file inside it")
        if regular_only and path.exists() and not path.is_file():
            raise _refusal(str(path), "this is a pipe or a device, not a file")
        with path.open("rb") as stream:
            data = stream.read(most_bytes + 1)
    except FileNotFoundError:
        raise _refusal(str(path), "there is no such file", _suggest_file(path)) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise _refusal(str(path), f"the file cannot be read: {cause}") from None
    if len(data) > most_bytes:
        raise _refusal(str(path), f"the file is over the limit of {most_bytes >> 20} MB")
    return data


def is_unicode(path: Path) -> bool:
    """Whether a file that has been read needed no code page."""
    try:
        return _is_unicode(path.read_bytes())
    except OSError:
        return True


def _is_unicode(data: bytes) -> bool:
    marked = data.startswith(tuple(mark for mark, _ in _BYTE_ORDER_MARKS))
    return marked or 0 in data or not _ESCAPED_BYTE.search(data.decode("utf-8", "surrogateescape"))


def decode_text(data: bytes, file: str, encoding: str | None = None) -> str:
    """Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, without a byte order mark.

    `encoding` takes the place of Windows-1252. Line ends are kept.
    Raises MissionError, naming `file`, if the data is not text.
    """
    hint = "save it as plain text, in UTF-8; a spreadsheet as CSV"
    if data.startswith(_DOCUMENT_SIGNATURES):
        raise _refusal(file, "this is a document or an archive, not plain text", hint, line=1)
    try:
        text = data.decode(encoding) if encoding and not _is_unicode(data) else _decode(data)
    except UnicodeError:
        cause = f"not in {encoding}" if encoding else "binary or damaged, not text"
        raise _refusal(file, f"the file is {cause}", hint, line=1) from None
    sample = text[:_SAMPLE]
    if "\0" in text or len(_CONTROLS.findall(sample)) > 1 + len(sample) // 50:
        raise _refusal(file, "the file is binary, not text", hint, line=1)
    return text


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            body = data[len(mark) :]
            return _decode_bytewise(body) if encoding == "utf-8" else body.decode(encoding)
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > min(len(data), _SAMPLE) / 16 + 4 * min(even, odd):
        return data.decode("utf-16-le" if odd > even else "utf-16-be")
    return _decode_bytewise(data)


def _decode_bytewise(data: bytes) -> str:
    """UTF-8 or Windows-1252, line by line: a file joined from two sources may hold both."""
    text = data.decode("utf-8", "surrogateescape")
    if not _ESCAPED_BYTE.search(text):
        return text
    return "\n".join(map(_mend_line, text.split("\n")))


def _mend_line(line: str) -> str:
    stray = len(_ESCAPED_BYTE.findall(line))
    if not stray:
        return line
    # Two letters of Windows-1252 can pass for one of UTF-8, as in „Groß“, so the majority decides.
    if len(_NOT_ASCII.findall(line)) > 2 * stray:
        return _ESCAPED_BYTE.sub(lambda byte: _as_windows_1252(byte[0]), line)
    return _as_windows_1252(line)


def _as_windows_1252(text: str) -> str:
    return text.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _suggest_file(path: Path) -> str:
    try:
        neighbour = closest(path.name, (entry.name for entry in path.parent.iterdir()))
    except OSError:
        return f"the folder `{path.parent}` is not there either"
    return f"did you mean `{path.with_name(neighbour)}`?" if neighbour else "check the path"


def _refusal(file: str, message: str, hint: str | None = None, line: int = 0) -> MissionError:
    return MissionError([Diagnostic(message, file, line=line, column=line, hint=hint)])
