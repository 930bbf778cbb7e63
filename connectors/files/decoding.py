"""Turn a text file in any common encoding into blocks of whole UTF-8 lines."""

import codecs
import gzip
import re
import unicodedata
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path

from connectors.errors import InputError
from connectors.files import limits

BLOCK_BYTES = 4 * 2**20

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp950", "cp949", "euc_jp", "cp850", "mac_roman", "cp866", "koi8_r"),
    "iso8859_2",
)
_WESTERN = set("°²³µº·–—‘’“”€\xa0àáâãäåæçèéêëíîïñóôõöøùúûüßÀÁÂÄÅÆÇÈÉÊÍÑÓÖØÚÜ")
_DEGREE_SIGNS = {rb"\xf8[CF]\b": "cp850", rb"\xa1[CF]\b": "mac_roman"}
_LONE_RETURN = re.compile(rb"\r(?!\n)")
_STRAY_AS_WESTERN = "hvac-twin-cp1252"


def _stray_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_AS_WESTERN, _stray_as_western)


def raw_blocks(path: Path, size: int) -> Iterator[tuple[bytes, float]]:
    """The file's bytes, unpacked if it is gzip, and the share of it that has been read."""
    total = path.stat().st_size
    with path.open("rb") as file:
        if file.peek(2)[:2] != b"\x1f\x8b":
            while block := file.read(size):
                yield block, min(1.0, file.tell() / total)
            return
        try:
            with gzip.open(file) as unpacked:
                while block := unpacked.read(size):
                    if unpacked.tell() > limits.unpacked_bytes(file.tell()):
                        raise InputError(
                            f"it unpacks to more than {limits.EXPANSION} times its size, "
                            "which is the limit. Unpack it first."
                        )
                    yield block, file.tell() / total
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("the gzip file is damaged or cut short. Copy it again.") from None


def detect_encoding(head: bytes, wanted: Collection[str]) -> tuple[str, bool]:
    """The encoding, and whether it is certain."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, True
    start = head[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le", True
    if head.isascii():
        return "utf-8", True
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    if not broken:
        return "utf-8", True
    sample = b"\n".join(dict.fromkeys(re.findall(rb"[^,;\t\r\n]+", head[: 2**17])))
    sample = b"\n".join(cell for cell in sample.split(b"\n") if not cell.isascii()) or head
    names = [_plain(name) for name in wanted if not name.isascii()]
    found = {
        page: sum(name in decoded for name in names)
        for page in ("utf-8", *_CODE_PAGES)
        for decoded in [_plain(sample.decode(page, "replace"))]
    }
    if any(found.values()):
        return max(found, key=found.__getitem__), True
    return ("utf-8", True) if sound > 2 * broken else (_likely_code_page(sample), False)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _likely_code_page(sample: bytes) -> str:
    for pattern, page in _DEGREE_SIGNS.items():
        if re.search(rb"(?<![\x80-\xff])" + pattern, sample):
            return page
    # Detectors need prose. A few accents and degree signs among numbers mislead them.
    runs = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1252", "replace"))
    if all(len(run) < 3 and set(run) <= _WESTERN for run in runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def line_blocks(path: Path, encoding: str, size: int) -> Iterator[tuple[bytes, float]]:
    """Blocks that end where a row does. Only the last may lack its line end."""
    rest = b""
    for number, (block, done) in enumerate(_utf8_blocks(path, encoding, size)):
        block = rest + (block if number else block.removeprefix(codecs.BOM_UTF8))
        held = b"\r" if block.endswith(b"\r") else b""  # Its \n may start the next block.
        block = block.removesuffix(held)
        if b"\r" in block and _LONE_RETURN.search(block):
            block = re.sub(rb"\r+\n|\r", b"\n", block)
        _check_line_lengths(block)
        end = _end_of_rows(block)
        rest = block[end:] + held
        if end:
            yield _repaired(block[:end]), done
    if rest:
        yield _repaired(rest.replace(b"\r", b"\n")), 1.0


def _utf8_blocks(path: Path, encoding: str, size: int) -> Iterator[tuple[bytes, float]]:
    if codecs.lookup(encoding).name == "utf-8":
        yield from raw_blocks(path, size)
        return
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    try:
        for block, done in raw_blocks(path, size):
            yield decoder.decode(block).encode(errors="replace"), done
    except UnicodeError:
        raise InputError(f"it is not {encoding} text. Correct encoding under [files].") from None


def _check_line_lengths(block: bytes) -> None:
    start = 0
    while len(block) - start > limits.LINE_BYTES:
        start = block.rfind(b"\n", start, start + limits.LINE_BYTES + 1) + 1
        if not start:
            raise InputError(
                f"a line is longer than the limit of {limits.LINE_BYTES // 2**20} MB. "
                "Export the trends as CSV, a row a line."
            )


def _end_of_rows(block: bytes) -> int:
    end = block.rfind(b"\n") + 1
    if b'"' in block and block.count(b'"', 0, end) % 2:
        # The last line end may lie inside a quoted cell: leave that row to the next block.
        start = end
        for _ in range(100):
            start = block.rfind(b"\n", 0, max(0, start - 1)) + 1
            if block.count(b'"', start, end) % 2:
                return start
    return end


def _repaired(block: bytes) -> bytes:
    if b"\0" in block:
        block = block.replace(b"\0", b"")
    if block.isascii():
        return block
    return block.decode("utf-8", _STRAY_AS_WESTERN).replace("\ufeff", "").encode()
