"""Reading files, and the one place where bytes become text."""

import codecs
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import did_you_mean, log

MOST_BYTES = 500_000_000
_BLOCK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒ€£¥¢°ºª²³‘’“”–—…«»¿¡·•×®©™´\xa0]"  # a sign that those languages do not use
    r"|[À-ÿ]{4}|\b[À-ÿ]{3}\b|[£¥¢¿¡][À-ÿ]|[^\W\d][£¥³¿¡][^\W\d]"  # or one in a place where they would not
)


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in any usual encoding, with newlines for line ends."""
    content = read_bytes(path)
    with in_file(path):
        return decode(content, None, lambda note: log.warning("%s: %s", path, note))


def read_bytes(path: str | os.PathLike[str], most: int = MOST_BYTES) -> bytes:
    """The content of a file or pipe, unless it is empty or has more than `most` bytes."""
    blocks: list[bytes] = []
    try:
        with open(path, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            while size <= most and (block := stream.read(_BLOCK)):
                blocks.append(block)
                size = max(size, (len(blocks) - 1) * _BLOCK + len(block))
    except FileNotFoundError as error:
        raise InputError(f"{path}: there is no such file.{_similar_file(Path(path))}") from error
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from error
    if size > most:
        raise InputError(f"{path}: the file is over the limit of {most // 1_000_000:,} MB")
    if not size:
        raise InputError(f"{path}: the file is empty")
    return b"".join(blocks)


def name_of(file: Any, otherwise: str) -> str:
    """What to call a path or an open file."""
    name = getattr(file, "name", None) if hasattr(file, "read") else file
    return str(Path(os.fsdecode(name))) if isinstance(name, str | os.PathLike) else otherwise


def read_any(file: Any, name: str) -> bytes:
    """The content of a path or an open file."""
    if not hasattr(file, "read"):
        return read_bytes(name)
    try:
        content = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f'{name}: cannot read it: {error}. Pass its path, or open it with "rb"') from error
    if not content:
        raise InputError(f"{name}: the file is empty, or was read to its end; call seek(0) first")
    if len(content) > MOST_BYTES:
        raise InputError(f"{name}: the file is over the limit of {MOST_BYTES // 1_000_000:,} MB")
    return content.encode(errors="replace") if isinstance(content, str) else bytes(content)


def readable(text: str) -> str:
    """Python keeps the bytes of a file name that is not UTF-8 as surrogates, which cannot be printed or saved."""
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252", "replace"), text)


@contextmanager
def in_file(name: object) -> Iterator[None]:
    """Put the file's name before each message of an InputError."""
    try:
        yield
    except InputError as error:
        placed = (f"{name}{',' if re.match('(line|row) [0-9]', text) else ':'} {text}" for text in error.problems)
        raise InputError(*placed) from error


def decode(content: bytes, encoding: str | None, note: Callable[[str], None]) -> str:
    """Follow a byte-order mark, else try UTF-8, else `encoding`, else a Windows code page, which is noted."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _bare_utf16(content)
    if marked:
        text = _decoded(content, marked)
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError as error:
            text = _decoded(content, encoding) if encoding else _from_code_page(content, error.start, note)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def checked_encoding(encoding: str | None) -> str | None:
    try:
        b"text".decode(encoding or "utf-8", "replace")
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f'there is no encoding "{encoding}"; --encoding takes names such as cp1252') from error
    return encoding


def _similar_file(path: Path) -> str:
    try:
        return did_you_mean(path.name, os.listdir(path.parent))
    except OSError:
        return ""


def _bare_utf16(content: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"line {line}: this is not valid {encoding}; the file is damaged or cut short") from error


def _from_code_page(content: bytes, first_odd: int, note: Callable[[str], None]) -> str:
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:2000])) > min(len(content), 2000) / 50:
        raise InputError("this is neither text nor a workbook")
    line = content.count(b"\n", 0, first_odd) + 1
    sample = b"\n".join(
        re.findall(rb"[A-Za-z ]{0,30}[\x80-\xff][ @-\xff]*", content[first_odd - min(30, first_odd) :][:_BLOCK])
    )
    as_utf8 = content[: first_odd + _BLOCK].decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) >= as_utf8.count("\ufffd"):
        raise InputError(
            f"line {line}: the file seems to mix UTF-8 with another encoding. Type that line's accents again, "
            "or if it is all in one code page, save it as UTF-8 (instances and tables also take --encoding)"
        )
    page = _likely_code_page(sample)
    if page is None:
        raise InputError(
            f"line {line}: the file is not UTF-8, and its code page cannot be told. Save it as UTF-8. Instances and "
            "tables also take --encoding, as in --encoding cp1250 (Central European) or --encoding cp1251 (Cyrillic)"
        )
    example = sample.partition(b"\n")[0].decode(page, "replace").strip()[:40]
    note(f'read as Windows code page {page}, in which line {line} has "{example}"; --encoding names another.')
    return _decoded(content, page)


def _likely_code_page(sample: bytes) -> str | None:
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best and best.coherence >= 0.5 and len(sample) >= 100 else None
