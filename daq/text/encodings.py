"""The one place where a file's bytes become text, however it was saved."""

import codecs
import locale
import re
from contextlib import suppress
from pathlib import Path

from processing.errors import TankLabError
from processing.notices import Notice, Words

# An hour of nine channels at 237 Hz is about 80 MB.
MAX_FILE_BYTES = 1_000_000_000
MAX_LINE_BYTES = 100_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r\f\x1a"))
_HEAD_BYTES = 4096

_WESTERN, _GREEK = "cp1252", "cp1253"
_OTHER_PAGES = ["cp1251", _GREEK, "cp932", "gbk", "cp950", "cp949"]
_ONE_ACCENT = re.compile(r"[Α-Ω]?[α-ω]*[ά-ίό-ώΆ-Ώ][α-ω]*")  # noqa: RUF001


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are taken to be Windows' Western code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("western", _as_western)


def check_size(size: float, limit: int = MAX_FILE_BYTES, verb: str = "unpacks to at least") -> None:
    if size > limit:
        raise TankLabError(
            f"The file {verb} {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB.",
            "Check that it is the right file, or export less of it.",
            code="too_large",
        )


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    check_size(path.stat().st_size, limit, "has")
    if not path.is_file():
        raise TankLabError("This is not a file.", "Give a file's path.", code="not_a_file")
    return path.read_bytes()


def decode(data: bytes) -> bytes:
    """The text as UTF-8 with no byte-order mark. Its lines end in LF or CRLF."""
    if data.startswith(_WORKBOOKS):
        raise TankLabError(
            "The file is a workbook or an archive, not text.", "Save it as text.", code="not_text"
        )
    if encoding := _wide_encoding(data[:_HEAD_BYTES]):
        data = data.decode(encoding, errors="replace").encode()
    # A crash can leave NULs at the end, and DOS leaves Ctrl-Z.
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    head = data[:_HEAD_BYTES]
    if len(head) - len(head.translate(None, _CONTROLS)) > len(head) / 100:
        raise TankLabError(
            "The file is binary, and in no format that TankLab reads.",
            "Export it as text.",
            code="unknown_format",
        )
    if not data or data.isspace():
        raise TankLabError("The file is empty.", "Export it again.", code="file_empty")
    if not _is_utf8(data):
        page = _code_page(data)[0]
        text = data.decode(errors="western") if page == _WESTERN else data.decode(page, "replace")
        data = text.encode()
    if b"\r\r\n" in head:
        data = data.replace(b"\r\r\n", b"\n")
    if head[:-1].count(b"\r") > head.count(b"\r\n"):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    _check_line_length(data)
    return data


def code_page_warning(data: bytes) -> tuple[str, ...]:
    """Say which code page a file's bytes were read in, unless it is Western or Unicode."""
    if _wide_encoding(data[:_HEAD_BYTES]) or _is_utf8(data):
        return ()
    page, word = _code_page(data)
    if page == _WESTERN:
        return ()
    statement = Words(
        'Line {line} is not in UTF-8. Took it as code page {page}, which gives "{word}". '
        "Numbers are not affected.",
        line=data.count(b"\n", 0, data.find(word)) + 1,
        page=page,
        word=word.decode(page, "replace")[:20],
    )
    return (Notice("code_page_guessed", statement, "If that is garbled, save the file as UTF-8."),)


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit)).decode()


def saved_like(data: bytes, text: str) -> bytes:
    """The text that takes the place of a file's. It is UTF-8, unless the file's was a guess.

    A guess may be wrong, so such a file keeps its own bytes for every letter that it had.
    """
    if (wide := _wide_encoding(data[:_HEAD_BYTES])) or _is_utf8(data):
        if not wide or "\ufffd" not in text:
            return text.encode()
    else:
        page = _code_page(data)[0]
        with suppress(UnicodeError):
            saved = text.encode(page)
            if data.decode(page).encode(page) == data and decode(saved) == decode(text.encode()):
                return saved
    raise TankLabError(
        "The file is not in UTF-8, and this change could garble its letters.",
        "Save it as UTF-8 in a text editor, and try again.",
        code="not_utf8",
    )


def _code_page(data: bytes) -> tuple[str, bytes]:
    """The code page of a text that is not Unicode, and the first word that is not Western.

    A word or two cannot settle it, so Windows' own page goes first, as it does in a spreadsheet.
    """
    found = re.findall(rb"[\x80-\xff][@-~\x80-\xff]+", data[: 25 * _HEAD_BYTES])
    # Western letters with accents stand among plain ones.
    words = [w for w in dict.fromkeys(found) if re.search(rb"[\x80-\xff].?[\x80-\xff]{2}", w)]
    if not (words := [word for word in words if not _is_utf8(word)]):
        return _WESTERN, b""
    if (own := locale.getencoding().replace("cp936", "gbk")) in _OTHER_PAGES:
        return own, words[0]
    if all(_ONE_ACCENT.fullmatch(word.decode(_GREEK, "replace")) for word in words):
        return _GREEK, words[0]
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words * 20), cp_isolation=_OTHER_PAGES).best()
    return best.encoding if best else _OTHER_PAGES[0], words[0]


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return None


def _check_line_length(data: bytes) -> None:
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            raise TankLabError(
                f"The line is longer than the limit of {MAX_LINE_BYTES:,} characters.",
                "Save the table with one row on each line.",
                line=data.count(b"\n", 0, start) + 1,
                code="line_too_long",
            )
        start = end + 1
