"""The one place where files are decoded, and the one where they are written."""

import codecs
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from auctionlab.errors import InputError, notices
from auctionlab.limits import MAX_FILE_BYTES, MAX_NESTING

PathLike = str | os.PathLike[str]

# UTF-32 comes first because its mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DEEP = re.compile(
    rf"(?:[\[{{][^\[\]{{}}]*+){{{MAX_NESTING + 1}}}"
    rf"""|(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}"""
)
# Western words rarely have three accents in a row, or a sign among their letters.
_UNLIKE_WESTERN = re.compile(r"[¡-ÿ]{3,12}|(?<=\w)[£¥¹³¿¯¾¼½](?=[^\W\d])|[£¥¹³¯¾][À-ÿ]")
_SAMPLE = 2**22
_LONG_NUMBER = re.compile(r"0[xob][0-9A-Fa-f_]{1000}")


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any error about its content."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{path}: "):
            raise
        raise type(error)(f"{path}: {error}") from error.__cause__
    except RecursionError:
        raise InputError(f"{path}: its content is nested too deeply") from None


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = bytearray()
            while not too_large and (chunk := file.read(2**20)):
                data += chunk
                too_large = len(data) > limit
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from None
    if too_large:
        raise InputError(f"{path}: the file is larger than the limit of {limit // 2**20} MB")
    return bytes(data)


def read_text(path: PathLike, limit: int = MAX_FILE_BYTES) -> str:
    with naming(path):
        return decode(read_bytes(path, limit), None, path)


def text_encoding(name: object, field: str) -> str:
    try:
        "a".encode(str(name)).decode(str(name))
    except (LookupError, ValueError):
        raise InputError(f"{field}: {name!r:.40} is no encoding, such as 'cp1251'") from None
    return str(name)


def decode(data: bytes, given: str | None, path: PathLike) -> str:
    """Text with its line ends made plain. Unless a mark in the file or the `given` encoding says
    otherwise, it is in UTF-8, UTF-16 or Windows-1252."""
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and given:
        encodings = [given]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            # Read as Windows-1252, a file that is mostly UTF-8 would have its accents garbled.
            if not encodings and encoding == "utf-8" and re.search(rb"\xc3[\x80-\xbf]", data):
                line = data.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"line {line}: the file mixes UTF-8 with another encoding"
                ) from None
            continue
        if "\0" in text:
            continue
        if encoding == "cp1252" and not given and (odd := _UNLIKE_WESTERN.search(text, 0, _SAMPLE)):
            notices.warning(
                f"{path}: text such as {odd[0]!r} is unlikely to be Windows-1252; save the file as "
                'UTF-8, or give a table the key encoding, as in encoding = "cp1251"'
            )
        return text.replace("\r\n", "\n").replace("\r", "\n")
    tried = given or "UTF-8, UTF-16 or Windows-1252"
    raise InputError(f"this is not a text file in {tried}; a table's key encoding can name another")


def refuse_excess(text: str) -> None:
    """Refuse what would cost the TOML or JSON parser too much time or memory."""
    if _DEEP.search(text):
        raise InputError(f"its content is nested too deeply; the limit is {MAX_NESTING} levels")
    if _LONG_NUMBER.search(text):
        raise InputError("a number in it has too many digits")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A draft, which takes the target's place in one step if all goes well."""
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".auctionlab-") as folder:
        yield (draft := Path(folder, "draft"))
        draft.replace(target)


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write a file completely or not at all."""
    data = content.encode() if isinstance(content, str) else content
    try:
        target = Path(path)
        if target.exists() and not target.is_file():
            target.write_bytes(data)
            return
        with replacing(target.resolve()) as draft:
            draft.write_bytes(data)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def make_folder(path: PathLike) -> None:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make this folder: {error.strerror}") from None
