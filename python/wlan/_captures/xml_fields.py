# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of an instrument's XML header."""

from __future__ import annotations

from .capture import CaptureError
from .libraries import damage_reported

# Real ones have up to some 100 kB, most of it a preview.
MOST_XML_BYTES = 4 << 20


def xml_fields(content: bytes) -> dict[str, str]:
    """Each element's text, by its name without a namespace. Of two, the first counts."""
    from xml.etree import ElementTree

    if len(content) > MOST_XML_BYTES:
        raise CaptureError(f"its XML header is over {MOST_XML_BYTES >> 20} MB long")
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise CaptureError("its XML header defines entities, which could expand without end")
    with damage_reported("XML header"):
        elements = list(ElementTree.fromstring(content).iter())
    return {each.tag.rpartition("}")[2]: (each.text or "").strip() for each in reversed(elements)}


def whole_number(fields: dict[str, str], name: str) -> int | None:
    if (text := fields.get(name)) is None:
        return None
    if not (text.isascii() and text.isdecimal() and len(text) < 20):
        raise CaptureError(f"its header is damaged: {name} is {text[:40]!r}")
    return int(text)
