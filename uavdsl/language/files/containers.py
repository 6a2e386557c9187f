"""Opens ZIP archives and XML, within stated limits and with no reference to anything outside."""

import io
import zlib
from typing import TYPE_CHECKING, cast

from uavdsl.language.limits import (
    MAX_ARCHIVE_FILES,
    MAX_UNPACKED_BYTES,
    MAX_XML_DEPTH,
    MAX_XML_TAGS,
)
from uavdsl.language.source import Fault

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_AGAIN = "download or export the file again"


def unpack(archive: bytes) -> dict[str, bytes]:
    """Each file by its name. Nothing is written to disk, and no inner archive is opened."""
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as opened:
            members = opened.infolist()
            if len(members) > MAX_ARCHIVE_FILES:
                raise Fault(f"this archive is over the limit of {MAX_ARCHIVE_FILES:,} files")
            if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
                raise Fault(f"unpacked, this is over the limit of {MAX_UNPACKED_BYTES >> 20} MB")
            if any(
                m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members
            ):
                raise Fault("this archive is packed by an unusual method", _AGAIN)
            # Asking for the stated size bounds the work, even if that size is a lie.
            return {m.filename: opened.open(m).read(m.file_size + 1) for m in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise Fault("this archive is damaged, cut short or has a password", _AGAIN) from None


def check_tags(*documents: bytes | str) -> None:
    """Counts without parsing, so that a refusal is quick."""
    tags = sum(d.count(b"<") if isinstance(d, bytes) else d.count("<") for d in documents)
    if tags > MAX_XML_TAGS:
        raise Fault(f"this is over the limit of {MAX_XML_TAGS:,} XML tags")


def parse_xml(document: bytes | str) -> "Element":
    """The root, with the namespaces taken off all tags and attributes."""
    from defusedxml import DefusedXmlException, ElementTree

    check_tags(document)
    stream = io.BytesIO(document) if isinstance(document, bytes) else io.StringIO(document)
    depth = 0
    try:
        for event, element in ElementTree.iterparse(stream, ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > MAX_XML_DEPTH:
                raise Fault(f"this XML is nested over the limit of {MAX_XML_DEPTH} levels")
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                element.attrib = {key.rpartition("}")[2]: v for key, v in element.attrib.items()}
    except DefusedXmlException:
        message = "this XML has a DOCTYPE, which may define entities or refer to other files"
        raise Fault(message, "remove it, or export the file again") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise Fault(f"this is not valid XML: {error}", _AGAIN) from None
    return cast("Element", element)
