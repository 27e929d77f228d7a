"""Input tables, written in the ways that users save them."""

import csv
import io
import zipfile

import openpyxl


def as_text(rows, delimiter=",", line_end="\r\n", quoting=csv.QUOTE_MINIMAL):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(rows)
    return stream.getvalue()


def as_csv(rows, **options):
    return as_text(rows, **options).encode()


def as_xlsx(rows, *, before=(), hidden=(), formats=None):
    """`before` holds the (title, rows) of earlier sheets, and `formats` maps a cell such as A2 to its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, sheet_rows in (*before, ("Table", rows)):
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in sheet_rows:
            sheet.append([None if cell == "" else cell for cell in row])
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    book.active = sheet
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def as_zip(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def edited(workbook, edit, member="xl/worksheets/sheet1.xml"):
    """The workbook with one part passed through `edit`, for what openpyxl will not write."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    changed = edit(members[member].decode()).encode()
    assert changed != members[member]
    return as_zip(members | {member: changed})
