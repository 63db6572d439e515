"""The zip file of XML parts that .xlsx and .ods workbooks are."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, pairwise
from xml.etree.ElementTree import Element, fromstring, iterparse

from defusedxml import ElementTree as defused

from railfleet.solvers.errors import InputError

from ... import limits

_ROW = re.compile(rb"row[ >]")


class Package:
    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self.parts = set(self._archive.namelist())
        # zipfile reads no more than the size that a part declares, so the declared sizes can be trusted.
        size = sum(part.file_size for part in self._archive.infolist())
        if size > limits.WORKBOOK_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to {size:,} bytes, over the limit of "
                f"{limits.WORKBOOK_UNPACKED_BYTES:,}. Use a folder of CSV files."
            )

    def tree(self, part: str) -> Element:
        return fromstring(self._read(part))

    def elements(self, part: str, *tags: str) -> Iterator[tuple[str, Element]]:
        """Each element with one of these names once it is complete. It is emptied after its turn."""
        for _, element in iterparse(io.BytesIO(self._read(part))):
            if (tag := local(element.tag)) in tags:
                yield tag, element
                element.clear()

    def _read(self, part: str) -> bytes:
        data = self._archive.read(part)
        # Entities can only be declared before the first element, so the fast parser is safe after this.
        next(defused.iterparse(io.BytesIO(data), ("start",), forbid_dtd=True))
        # A row is held in memory at many times its size.
        edges = chain((tag.start() for tag in _ROW.finditer(data)), [data.rfind(b"sheetData")])
        is_sheet = b"sheetData" in data or part == "content.xml"
        if is_sheet and any(end - start > limits.SHEET_ROW_BYTES for start, end in pairwise(edges)):
            raise InputError(f"{self.name} has a row over the limit of {limits.SHEET_ROW_BYTES:,} bytes")
        return data


def local(name: str) -> str:
    """Without its namespace, which is all that sets Strict workbooks apart here."""
    return name[name.find("}") + 1 :]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.attrib.items()}
