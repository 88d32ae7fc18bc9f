"""The encoding of a text file."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from models.declaration import refusal
from traffic.options import MOST_LINE_BYTES, MOST_ROWS, too_many_rows

STRAY_BYTES = "teletraffic-stray-bytes"
"""The error handler that reads a byte which does not fit the encoding as Windows-1252."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_ROOM_ABOVE_HEADER = 200
_SAMPLE_BYTES = 2**16


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        while block := stream.read(MOST_LINE_BYTES):
            yield block


def _survey(path: Path) -> bytes:
    """Refuse too many lines or too long a one, and return some of those that are not ASCII."""
    feeds = returns = 0
    sample = b""
    for block in _blocks(path):
        before = feeds + returns
        codes = np.frombuffer(block, np.uint8)
        feeds += int(np.count_nonzero(codes == ord("\n")))
        returns += int(np.count_nonzero(codes == ord("\r")))
        if max(feeds, returns) > MOST_ROWS + _ROOM_ABOVE_HEADER:
            raise too_many_rows()
        if feeds + returns == before and len(block) == MOST_LINE_BYTES:
            raise refusal(
                "file",
                f"Line {max(feeds, returns) + 1} is longer than the limit of "
                f"{MOST_LINE_BYTES // 1024} kB. The file needs one record on each line.",
            )
        if len(sample) < _SAMPLE_BYTES and not block.isascii():
            # A block may begin or end within a character.
            lines = block.splitlines(keepends=True)
            lines = lines[bool(before) : -1 if len(block) == MOST_LINE_BYTES else None]
            sample += b"".join(line for line in lines if not line.isascii())
    return sample


def _is_common(character: str, page: str) -> bool:
    """Each of these code pages keeps its everyday characters in one range."""
    code = int.from_bytes(character.encode(page), "big")
    if page == "cp932":
        return 0x8140 <= code <= 0x9872
    return code & 0xFF >= 0xA1 and (0xA1A1 <= code <= 0xA3FE or 0xB0A1 <= code <= 0xD7F9)


def _east_asian(sample: bytes) -> str | None:
    """Text in another code page hardly ever decodes to a run of everyday characters in these."""
    for page in ("gb18030", "cp932"):
        try:
            runs = set(re.findall(r"[^\x00-\x7f]+", sample.decode(page)))
        except UnicodeError:
            continue
        characters = set("".join(runs))
        common = [sign for sign in characters if _is_common(sign, page)]
        # A Western apostrophe and the letter after it would pass for one Japanese character.
        is_text = any(len(run) > 1 or min(run.encode(page)) > 0x7F for run in runs)
        if is_text and len(common) >= 0.7 * len(characters):
            leads = [sign.encode(page)[0] for sign in characters]
            is_korean = (
                page == "gb18030" and len(leads) > 9 and 0xB0 <= min(leads) <= max(leads) <= 0xC8
            )
            return "cp949" if is_korean else page
    return None


def _code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    if page := _east_asian(sample):
        return page
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", sample)
    letters = b"".join(words)
    latin = len(re.findall(rb"[A-Za-z]", letters)) >= len(letters) / 2
    if latin or max(map(len, words)) == 1:
        # Statistics cannot tell the Latin code pages apart by a few names.
        return "cp1252"
    cyrillic = [word.decode("cp1251", "replace") for word in words]
    well_cased = all(word.istitle() or word.islower() or word.isupper() for word in cyrillic)
    if well_cased and "".join(cyrillic).isalpha() and any(map(str.istitle, cyrillic)):
        return "cp1251"
    best = from_bytes(b" ".join(dict.fromkeys(words)), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def find_encoding(path: Path, given: str | None, usual: str | None, notes: list[str]) -> str:
    """`given` holds for any file without a byte-order mark, and `usual` for one that is not Unicode."""
    head = next(_blocks(path), b"")[:4096]
    sample = _survey(path)
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if marked or given:
        return marked or str(given)
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise refusal("file", "Is neither text nor a workbook. Save it as CSV or xlsx.")
    valid = sample.decode("utf-8", "ignore")
    strays = len(sample) - len(valid.encode())
    if not strays:
        return "utf-8"
    if len(valid) - len(valid.encode("ascii", "ignore")) >= 2 * strays:
        notes.append("Some bytes of the file are not UTF-8, and were read as cp1252.")
        return "utf-8"
    if usual:
        return usual
    page = _code_page(sample)
    notes.append(
        f"The file is not Unicode, and was read as {page}. If names look wrong, give its encoding."
    )
    return page
