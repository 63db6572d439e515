"""Builds small workbooks of each kind from their XML or records, as no one library writes them all."""

import struct
import zipfile
from xml.sax.saxutils import quoteattr

import pytest

HEADER = ("origin", "destination", "wagon_type")
LANE = ("Mine", "Mill", "open")
ODS_SPACES = " ".join(
    f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "style", "number", "meta")
)


class DemandBook:
    """Replaces the demand of `tiny` with a workbook. Each row is for one lane, and starts in column D."""

    def __init__(self, case):
        self.case = case.replace("instance.yaml", "format: 1", "format: 2")
        self.case.replace("instance.yaml", "days: 6", "days: 64").set("start_date: 2027-02-26")
        (case.path / "demand.csv").unlink()

    def starting(self, day):
        self.case.replace("instance.yaml", "2027-02-26", day)
        return self

    def xlsx(self, *rows, formats=(), styles=None, book="", state="visible", before="", after=""):
        """A cell is text, a number, (number, style), or XML. Style 1 has the first of `formats`."""

        def cell(value):
            if isinstance(value, str):
                return value if value.startswith("<") else f'<c t="inlineStr"><is><t>{value}</t></is></c>'
            return '<c s="{1}"><v>{0}</v></c>'.format(*(value if isinstance(value, tuple) else (value, 0)))

        def link(kind, target):
            return f'<Relationship Id="{kind}" Type="x/{kind}" Target="{target}"/>'

        numbered = {code if isinstance(code, int) else 164 + at: code for at, code in enumerate(formats)}
        codes = (f'<numFmt numFmtId="{n}" formatCode={quoteattr(c)}/>' for n, c in numbered.items() if n != c)
        used = "".join(f'<xf numFmtId="{number}"/>' for number in (0, *numbered))
        styles = styles or f"<numFmts>{''.join(codes)}</numFmts><cellXfs>{used}</cellXfs>"
        data = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in self._rows(rows))
        sheets = f'<sheets><sheet name="demand" state="{state}" id="worksheet"/></sheets>'
        links = link("worksheet", "sheet.xml") + link("styles", "styles.xml")
        parts = {
            "_rels/.rels": f"<Relationships>{link('officeDocument', 'book.xml')}</Relationships>",
            "_rels/book.xml.rels": f"<Relationships>{links}</Relationships>",
            "book.xml": f"<workbook>{book}{sheets}</workbook>",
            "styles.xml": f"<styleSheet>{styles}</styleSheet>",
            "sheet.xml": f"<worksheet>{before}<sheetData>{data}</sheetData>{after}</worksheet>",
        }
        return self._zip("demand.xlsx", parts)

    def ods(self, *rows, styles="", named="", program=None, settings="", columns=""):
        """A cell is text, a number or XML. The sheet's style is called `sheet`."""

        def cell(value):
            if not isinstance(value, str):
                return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
            return (
                value if value[0] == "<" else f"<table:table-cell><text:p>{value}</text:p></table:table-cell>"
            )

        data = "".join(
            f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in self._rows(rows)
        )
        table = f'<table:table table:name="demand" table:style-name="sheet">{columns}{data}</table:table>'
        parts = {"content.xml": styles + settings + table, "styles.xml": named}
        if program:
            parts["meta.xml"] = f"<office:meta><meta:generator>{program}</meta:generator></office:meta>"
        return self._zip("demand.ods", {n: f"<all {ODS_SPACES}>{part}</all>" for n, part in parts.items()})

    def xls(self, *rows, formats=(), user="", from_1904=False, hidden=False, records=()):
        """A cell is text, a number, (number, style), a list of (text, struck), or a dict for a formula.

        Style 1 has the first of `formats`. The last style inherits strike-through from a named style.
        """

        def record(kind, body=b""):
            return struct.pack("<HH", kind, len(body)) + body

        def text(value, length="H"):
            return struct.pack(f"<{length}B", len(value), 1) + value.encode("utf-16-le")

        def style(font=0, number=0, parent=0):
            return record(0xE0, struct.pack("<HHH14x", font, number, parent))

        strings, cells = [], []
        for row, values in enumerate(self._rows(rows)):
            for column, value in enumerate(values):
                value, used = value if isinstance(value, tuple) else (value, 0)
                place = struct.pack("<HHH", row, column, used and used % (len(formats) + 2) + 2)
                if isinstance(value, dict):
                    result = value["result"]
                    saved = b"\3\0\0\0\0\0\xff\xff" if result == "" else struct.pack("<d", result)
                    tokens = b"\x1e\2\0\x1e\2\0\3" if value.get("sum") else b"\x44\0\0\0\xc0"  # 2+2, or A1
                    cells.append(record(6, place + saved + struct.pack("<6xH", len(tokens)) + tokens))
                elif isinstance(value, str | list):
                    cells.append(record(0xFD, place + struct.pack("<I", len(strings))))
                    strings.append(text(value) if isinstance(value, str) else _rich_string(value))
                else:
                    cells.append(record(0x203, place + struct.pack("<d", value)))
        numbered = {code if isinstance(code, int) else 164 + at: code for at, code in enumerate(formats)}
        start = [
            record(0x809, struct.pack("<HH12x", 0x600, 5)),
            record(0x5C, text(user).ljust(112)),
            record(0x22, struct.pack("<H", from_1904)),
            *(record(0x31, struct.pack("<HH10x", 200, flags) + text("Arial", "B")) for flags in (0, 8)),
            *(record(0x41E, struct.pack("<H", n) + text(c)) for n, c in numbered.items() if n != c),
            *(style(), style(parent=0xFFF4), style(font=1, parent=0xFFF4)),
            *(style(number=number, parent=1 << 4) for number in numbered),
            style(parent=2 << 4),
            record(0xFC, struct.pack("<II", len(strings), len(strings)) + b"".join(strings)),
        ]
        name = struct.pack("<BB", hidden, 0) + text("demand", "B")
        offset = sum(map(len, start)) + 8 + len(name) + 4
        sheet = [record(0x809, struct.pack("<HH12x", 0x600, 16)), *cells, *(record(*one) for one in records)]
        stream = b"".join(
            [*start, record(0x85, struct.pack("<I", offset) + name), record(10), *sheet, record(10)]
        )
        (self.case.path / "demand.xls").write_bytes(_compound_file(stream))
        return self.case

    def _rows(self, rows):
        return [(*HEADER, *rows[0]), *((*LANE, *row) for row in rows[1:])]

    def _zip(self, name, parts):
        with zipfile.ZipFile(self.case.path / name, "w") as archive:
            for part, content in parts.items():
                archive.writestr(part, content)
        return self.case


def _rich_string(runs):
    whole = "".join(text for text, _ in runs)
    starts = [sum(len(text) for text, _ in runs[:at]) for at in range(len(runs))]
    fonts = b"".join(struct.pack("<HH", at, struck) for at, (_, struck) in zip(starts, runs, strict=True))
    return struct.pack("<HBH", len(whole), 9, len(runs)) + whole.encode("utf-16-le") + fonts


def _compound_file(stream):
    """Sector 0 is the allocation table, 1 the directory, and the next eight the stream `Workbook`."""

    def entry(name, kind, child, first, size):
        label = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiI4x", label, len(label), kind, 1, -1, -1, child, first, size)

    head = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16xHHHHH10xii4xiiiiii", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 4096, -2, 0, -2, 0, 0
    )
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return (
        head.ljust(512, b"\xff")
        + table.ljust(512, b"\xff")
        + directory.ljust(512, b"\0")
        + stream.ljust(4096, b"\0")
    )


@pytest.fixture
def book(case):
    return DemandBook(case)
