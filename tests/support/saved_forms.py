"""The ways in which people save a table (`ENCODINGS`, rows to bytes) and lay it out (`LAYOUTS`, rows to rows)."""

import codecs
import csv
import re

from tests.support.tables import as_csv, as_text, as_xlsx, edited


def each_cell(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def headed(rows, change):
    return [[change(heading) for heading in rows[0]], *rows[1:]]


def with_decimal_commas(rows):
    return each_cell(rows, lambda cell: str(cell).replace(".", ",") if isinstance(cell, float) else cell)


ENCODINGS = {
    "utf-8 with a mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "two marks": lambda rows: codecs.BOM_UTF8 + as_text(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "utf-16 big-endian": lambda rows: codecs.BOM_UTF16_BE + as_text(rows).encode("utf-16-be"),
    "utf-16 without a mark": lambda rows: as_text(rows).encode("utf-16-le"),
    "utf-32": lambda rows: as_text(rows).encode("utf-32"),
    "windows-1252": lambda rows: as_text(rows).encode("cp1252"),
    "semicolons": lambda rows: as_csv(rows, delimiter=";"),
    "semicolons and decimal commas": lambda rows: as_csv(with_decimal_commas(rows), delimiter=";"),
    "quoted decimal commas": lambda rows: as_csv(with_decimal_commas(rows)),
    "bars": lambda rows: as_csv(rows, delimiter="|"),
    "lf": lambda rows: as_csv(rows, line_end="\n"),
    "cr": lambda rows: as_csv(rows, line_end="\r"),
    "cr cr lf": lambda rows: as_csv(rows, line_end="\r\r\n"),
    "no last line end": lambda rows: as_csv(rows).rstrip(),
    "ctrl-z": lambda rows: as_csv(rows) + b"\x1a",
    "sep line": lambda rows: codecs.BOM_UTF8 + b"sep=;\r\n" + as_csv(rows, delimiter=";"),
    "all quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "later sheet": lambda rows: as_xlsx(rows, before=[("Empty", []), ("Notes", [["Read me"], [1, 2]])]),
    "hidden older copy": lambda rows: as_xlsx(rows, before=[("Old", rows[:2])], hidden=["Old"]),
    "wrong extent": lambda rows: edited(as_xlsx(rows), lambda xml: re.sub(r'ref="A1:\w+"', 'ref="A1:B2"', xml)),
}
LAYOUTS = {
    "clean": lambda rows: rows,
    "upper-case header": lambda rows: headed(rows, str.upper),
    "spaced header": lambda rows: headed(rows, lambda text: " " + re.sub(r"(?<=[a-z])(?=[A-Z1-6])|_", " ", text)),
    "underscored header": lambda rows: headed(rows, lambda text: text.lower().replace(" ", "_")),
    "reversed columns": lambda rows: [row[::-1] for row in rows],
    "title": lambda rows: [["Stars; 2024, final"], [rows[0][0]], [], *rows],
    "empty rows": lambda rows: [spaced for row in rows for spaced in ([], ["", " ", "\u00a0"], row)],
    "empty columns": lambda rows: [["", row[0], "", *row[1:], "", ""] for row in rows],
    "other columns": lambda rows: [["x", *row, "x"] for row in rows],
    "header again": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "numbers as text": lambda rows: each_cell(rows, str),
    "non-breaking spaces": lambda rows: each_cell(rows, lambda cell: f" {cell} ".replace(" ", "\u00a0")),
    "invisible marks": lambda rows: each_cell(rows, lambda cell: f"\u200b{cell}\u200e"),
    "decomposed accents": lambda rows: each_cell(rows, lambda cell: str(cell).replace("ô", "o\u0302")),
}
