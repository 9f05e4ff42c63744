"""XML from a text that may be anything, and back."""

import re
from xml.etree.ElementTree import Element, ParseError, indent, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from dbn.errors import InputError, TooLargeError

_MAX_TAGS = 2_000_000
_MAX_DEPTH = 100
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def root_of(text: str) -> Element:
    """The root element."""
    _require_few_tags(text)
    try:
        root: Element = fromstring(_NOT_XML.sub(" ", text))
    except DefusedXmlException:
        raise InputError("XML entities are not supported. Remove the DOCTYPE.") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"The XML is broken ({error}). Save the file again.") from None
    level = [root]
    for _ in range(_MAX_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise InputError(f"The XML nests over {_MAX_DEPTH} levels deep. Save the file again.")
    return root


def text_of(root: Element) -> str:
    """The text of a file."""
    indent(root, "\t")
    body = _NOT_XML.sub(" ", tostring(root, "unicode"))
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'
    _require_few_tags(text)
    return text


def _require_few_tags(text: str) -> None:
    if text.count("<") > _MAX_TAGS:
        raise TooLargeError(f"The file has over {_MAX_TAGS:,} tags. Use a smaller network.")
