"""The text format of PostgreSQL's `COPY`."""

from collections.abc import Iterable, Sequence


def copy_text(rows: Iterable[Sequence[object]]) -> bytes:
    return "".join(["\t".join(map(_field, row)) + "\n" for row in rows]).encode()


def _field(value: object) -> str:
    if isinstance(value, str):
        text = value.replace("\\", "\\\\")
        if text.isprintable():
            return text
        # On Windows, psql would take Ctrl-Z for the end of the file.
        return text.replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r").replace("\x1a", "\\032")
    if value is None:
        return "\\N"
    if isinstance(value, bool):
        return "T" if value else "F"
    return str(value)
