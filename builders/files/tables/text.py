"""Text files: their encoding, their separator and their cells."""

import codecs
import csv
import locale
import re
from collections import Counter
from contextlib import suppress
from itertools import chain

from builders.files.tables.sheet import Sheet, quoted, require_room
from dbn.errors import InputError, warn
from dbn.messages import Hinted

# UTF-32's mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
_SAMPLE_BYTES, _SAMPLE_LINES, _LINE_PART = 200_000, 200, 1000
_SAVE_AS = 'Save it as "CSV UTF-8" or as .xlsx.'
_UNDECODED = "[\udc80-\udcff]"
_END = "\0"


def decode(data: bytes, file: str) -> str:
    """The text of a file, with ``\\n`` at the end of each line."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(data[:1000])
    if not encoding and re.search(rb"[\x01-\x08\x0e-\x19]", data[:1000]):
        raise InputError(f"{file} is neither text nor a workbook. {_SAVE_AS}")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{file} begins as {encoding} text, but byte {error.start:,} is not. {_SAVE_AS}"
            ) from None
        text = _from_code_page(data, file)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").strip("\ufeff\x1a")


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and separators in UTF-16 have a zero in every other byte."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _from_code_page(data: bytes, file: str) -> str:
    sample = data[:_SAMPLE_BYTES].decode(errors="surrogateescape")
    stray = len(re.findall(_UNDECODED, sample))
    if len(re.findall("[\x80-\u024f]", sample)) > 2 * stray:
        # UTF-8 into which something was pasted from an older program.
        page, text = "UTF-8 with some cp1252", data.decode(errors="surrogateescape")
        text = re.sub(_UNDECODED, _as_western, text)
    else:
        page = _likely_code_page(data)
        text = data.decode(page, errors="replace")
    # Dashes, degrees and squares are the same in most code pages; only letters are in doubt.
    if letter := re.search(r"[^\x00-\xbf\u2010-\u20ac]", text):
        before = re.split(r"\W", text[max(letter.start() - 20, 0) : letter.start()])[-1]
        after = re.split(r"\W", text[letter.end() : letter.end() + 20])[0]
        warn(
            Hinted(
                f"{file} is not UTF-8 and is read as {page}.",
                f"If {quoted(before + letter[0] + after)} "
                "is not what it says, save the file as UTF-8.",
            )
        )
    return text


def _as_western(byte: re.Match[str]) -> str:
    return byte[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _likely_code_page(data: bytes) -> str:
    own = locale.getencoding().lower().replace("cp936", "gbk")
    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", data[:_SAMPLE_BYTES])[:200]) + b" "
    # Accents come singly or in pairs; a longer run is a word in another script.
    other_script = re.search(rb"[\xa1-\xff]{3}|([\x81-\x9f][\x40-\xfc]){2}", words)
    if own in _CODE_PAGES and not (own == "cp1252" and other_script):
        with suppress(UnicodeDecodeError):
            data.decode(own)
            return own
    if not other_script:
        return "cp1252"
    from charset_normalizer import from_bytes

    # The detector needs more letters than a table's few names have.
    best = from_bytes(words * (1 + 200 // len(words)), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def split(text: str, file: str) -> Sheet:
    """The cells of separated text."""
    # A spreadsheet may write a million rows of bare separators below the table.
    end = text.find("\n", len(text.rstrip(",;\t \n")))
    text = text if end < 0 else text[:end]
    stated = re.match(r'(?i)"?sep=([^\w\n"])"?[,;\t]*\n', text)
    if stated:
        text = text[stated.end() :]
    separator = stated[1] if stated else _separator(text)
    height = text.count("\n") + 1
    require_room(file, height, height + text.count(separator), "Keep only the table in it.")
    lines = text.split("\n")
    if separator == " ":
        lines = [line.strip() for line in lines]
    sheet = Sheet(file, [], separator=separator, top=int(bool(stated)))
    ended = chain((line + "\n" for line in lines), [_END])
    with suppress(csv.Error):
        sheet.rows.extend(csv.reader(ended, delimiter=separator, skipinitialspace=True))
    last = sheet.rows.pop() if sheet.rows else []
    if last != [_END]:
        # An open quotation mark swallows the rest of the file, or stops the parser before its end.
        row = len(sheet.rows) + bool(last and not last[-1].endswith(_END))
        raise sheet.error(
            'a cell is far too long or has no end. Close its quotation mark (").', row
        )
    return sheet


def _separator(text: str) -> str:
    sample = re.sub(r'"[^"\n]*"', "0", text[:_SAMPLE_BYTES])
    lines = [line for line in sample.split("\n") if line.strip()][:_SAMPLE_LINES]
    # Commas also stand inside numbers, so any other sign that fences numbers is the separator.
    for sign in ";\t|":
        fenced = rf"(?<![,;])[{sign}] *-?[\d.,]*\d *([{sign}]|$)"
        if sum(sign in line and bool(re.search(fenced, line[:_LINE_PART])) for line in lines) > 1:
            return sign

    def regularity(sign: str) -> int:
        widths = Counter(line.count(sign) for line in lines if sign in line)
        return max(widths.values(), default=0)

    best = max(";,\t|", key=regularity)
    ends = (f" {line.strip()}"[-_LINE_PART:] for line in lines)
    spaced = sum(bool(re.search(r" [-+\d.eE]+ +[-+\d.eE]+$", end)) for end in ends)
    if spaced > max(1, regularity(best)):
        return " "
    return best if regularity(best) else ","
