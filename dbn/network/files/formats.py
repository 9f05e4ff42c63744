"""Reading a network file of any format, and writing one."""

import codecs
import os
import re
import unicodedata
import zlib
from pathlib import Path

from dbn.errors import InputError, KnockonError, TooLargeError, warn
from dbn.network.files.bif import bif_text, read_bif
from dbn.network.files.common import require_writable
from dbn.network.files.net import net_text, read_net
from dbn.network.meaning import flattened
from dbn.network.model import Network
from dbn.output import PathLike, atomic, note_input

SUFFIXES = {".xdsl": "XDSL", ".bif": "BIF", ".xmlbif": "XMLBIF", ".xml": "XMLBIF", ".net": "NET"}

_MAX_BYTES = 100 * 2**20
_GZIP = b"\x1f\x8b"
_FIRST_WORD = re.compile(r"(?:\s++|/\*.*?\*/|(?:%|//)[^\n]*+)*+(\w*)", re.DOTALL)
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read(path: PathLike) -> Network:
    """The network in a file, whose format is told from its content."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give a Network or the path of a network file, not {path!r:.80}.")
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(
            f"Cannot read {path}: {reason}. Give an XDSL, BIF, XMLBIF or NET file; "
            "`knockon export` writes one for a plant."
        ) from None
    note_input(path)
    try:
        text = unicodedata.normalize("NFC", decoded(_unpacked(data)))
        # Old editors end a file with Ctrl-Z, and lines with a carriage return alone.
        text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0").strip()
        return _parsed(text, Path(Path(path).name.removesuffix(".gz")).stem)
    except KnockonError as error:
        raise type(error)(f"{path}: {error}") from None


def write(network: Network, path: PathLike) -> None:
    """Write a network in the format that the suffix names."""
    form = format_of(path)
    if not len(network):
        raise InputError("The network has no nodes. Add one before saving it.")
    data = _text(network, form).encode("utf-8")
    _require_readable(data)
    with atomic(path) as scratch:
        scratch.write_bytes(data)


def format_of(path: PathLike) -> str:
    """The format that a file's suffix names."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(
            f"Cannot save a network as {path}. End the name with .xdsl (GeNIe), .bif, .xmlbif "
            "or .net."
        )
    return SUFFIXES[Path(path).suffix.lower()]


def _require_readable(data: bytes) -> None:
    if len(data) > _MAX_BYTES:
        raise TooLargeError("The file is past the limit of 100 MB. Use a smaller network.")


def _unpacked(data: bytes) -> bytes:
    """bnlearn's repository offers its networks gzipped."""
    if data.startswith(_GZIP):
        try:
            data = zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(data, _MAX_BYTES + 1)
        except zlib.error:
            raise InputError("The gzip file is damaged. Fetch it again.") from None
    _require_readable(data)
    return data


def decoded(data: bytes) -> str:
    """A byte-order mark wins, then valid UTF-8: editors re-encode and keep the declaration."""
    marked = [codec for marks, codec in _MARKS if data.startswith(marks)]
    if not marked and b"\0" in data[:2]:
        marked = ["utf-16-le" if data[0] else "utf-16-be"]
    declared = re.match(rb"\s*<\?xml[^>]{0,99}?encoding=[\"']([\w-]+)", data)
    for codec in marked or ["utf-8-sig", *([declared[1].decode()] if declared else [])]:
        try:
            return data.decode(codec)
        except (ValueError, LookupError):
            continue
    if marked or b"\0" in data:
        raise InputError("This is no text file. Save the network as XDSL, BIF, XMLBIF or NET.")
    warn("The file is not UTF-8, so it is read as Windows-1252. Check accented names.")
    return data.decode("cp1252", errors="replace")


def _parsed(text: str, stem: str) -> Network:
    if text.startswith("<"):
        from dbn.network.files import markup, xdsl_reader, xmlbif

        root = markup.root_of(text)
        if root.tag == "smile":
            return xdsl_reader.read_xdsl(root)
        if root.tag.rpartition("}")[2].upper() == "BIF":
            return xmlbif.read_xmlbif(root, stem)
    elif (first := _FIRST_WORD.match(text)) and first[1] in ("network", "variable"):
        return read_bif(text, stem)
    elif re.search(r"potential\s*+\(", text):
        return read_net(text, stem)
    elif re.search(r"probability\s*+\(", text):
        return read_bif(text, stem)
    raise InputError(
        "This is not an XDSL, BIF, XMLBIF or NET network. In GeNIe, save it as .xdsl; "
        "for a plant, run `knockon export` first."
    )


def _text(network: Network, form: str) -> str:
    from dbn.network.files import markup, xdsl_writer, xmlbif

    if form != "XDSL" and network.is_dynamic:
        raise InputError(
            f"{form} holds no time. Save it as .xdsl, or unroll it first, with unroll() or "
            "`as_='unrolled'`."
        )
    if form == "BIF" and network.is_diagram:
        raise InputError("BIF holds no decisions or utilities. Save it as .xdsl, .xmlbif or .net.")
    if form != "XDSL" and network.is_diagram:
        # These formats have no sums, and their programs let a decision forget.
        network = flattened(network)
    require_writable(network, form)
    if form == "XDSL":
        return markup.text_of(xdsl_writer.xdsl_root(network))
    if form == "XMLBIF":
        return markup.text_of(xmlbif.xmlbif_root(network))
    return bif_text(network) if form == "BIF" else net_text(network)
