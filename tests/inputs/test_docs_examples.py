import re
from pathlib import Path

from pubharvest_core.inputs.decisions import parse_decisions
from pubharvest_core.inputs.journal_weights import parse_journal_weights
from pubharvest_core.inputs.people import parse_people
from pubharvest_core.inputs.publication_types import parse_publication_types


def test_the_documented_tables_are_read_without_a_warning():
    page = (Path(__file__).parents[2] / "docs" / "inputs.md").read_text(encoding="utf-8")
    parsers = (parse_people, parse_publication_types, parse_journal_weights, parse_decisions)
    for parse, table in zip(parsers, re.findall(r"```csv\n(.*?)```", page, re.DOTALL), strict=True):
        rows, warnings = parse(table.encode(), "example.csv")
        assert (len(rows), warnings) == (len(table.splitlines()) - 1, ())
