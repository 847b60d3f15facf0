"""The XML tree of a MusicXML file, compressed or not. No entity is ever resolved, and nothing is fetched."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from chordzoo.errors import InputError
from chordzoo.io import limits
from chordzoo.io.text import decode_text

_CONTAINER = "META-INF/container.xml"
# What Windows means by these names.
_WIDER = {"shift_jis": "cp932", "windows-31j": "cp932", "gb2312": "gb18030", "euc-kr": "cp949", "big5": "cp950"}


def read_tree(content: bytes) -> Element:
    """A `score-partwise` element."""
    root = parse_xml(_unpack(content) if content.startswith(b"PK") else content)
    if root.tag == "score-timewise":
        return _by_part(root)
    if root.tag != "score-partwise":
        raise InputError(f"not a MusicXML score: its root element is <{root.tag}>")
    return root


def _unpack(content: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:

            def read(name: str) -> bytes:
                size = archive.getinfo(name).file_size
                limits.SCORE_BYTES.check(size)
                with archive.open(name) as member:
                    return member.read(size)  # With a size, one that lies cannot make it unpack more.

            names = archive.namelist()
            listed = parse_xml(read(_CONTAINER)).iterfind(".//{*}rootfile") if _CONTAINER in names else ()
            found = [name for file in listed if (name := file.get("full-path", "")) in names]
            found += [name for name in names if name.lower().endswith("xml") and not name.startswith(("META-", "__"))]
            if not found:
                raise InputError("the archive holds no MusicXML score")
            return read(found[0])
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"the archive is damaged ({error})") from error


class _RootReachedError(Exception):
    pass


def _text(content: bytes) -> str:
    """Expat knows no East Asian encoding, and programs declare UTF-16 over UTF-8, or UTF-8 over a code page."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]{1,30})["']""", content)
    if declared and (name := declared[1].decode().lower()) and not name.startswith("utf"):
        with suppress(LookupError, ValueError):
            if (text := content.decode(_WIDER.get(name, name), errors="replace").lstrip()).startswith("<?xml"):
                return text
    return decode_text(content).lstrip()


def parse_xml(data: bytes) -> Element:
    def refuse(*_: object) -> None:
        raise InputError("it declares XML entities, which are never resolved")

    def stop(*_: object) -> None:
        raise _RootReachedError

    content = _text(data)
    prolog = expat.ParserCreate()
    prolog.EntityDeclHandler, prolog.StartElementHandler = refuse, stop
    try:
        try:
            prolog.Parse(content, True)
        except _RootReachedError:
            return ElementTree.fromstring(content)
    except InputError:
        raise
    except (expat.ExpatError, ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"not well-formed XML ({error})") from error
    raise InputError("the XML holds no element")


def _by_part(timewise: Element) -> Element:
    root = Element("score-partwise", timewise.attrib)
    root.extend(child for child in timewise if child.tag != "measure")
    parts: dict[str | None, Element] = {}
    for measure in timewise.iterfind("measure"):
        for part in measure.iterfind("part"):
            whole = parts.setdefault(part.get("id"), Element("part", part.attrib))
            ElementTree.SubElement(whole, "measure", measure.attrib).extend(part)
    root.extend(parts.values())
    return root
