import pyarrow as pa
from hypothesis import given, settings
from hypothesis import strategies as st

from pubharvest_dagster.mirror.lines import from_lines, to_lines

ITEM = pa.struct([("words", pa.list_(pa.string())), ("day", pa.date32())])
SCHEMA = pa.schema([("ok", pa.bool_()), ("items", pa.list_(ITEM)), ("number", pa.int64()), ("at", pa.timestamp("us"))])


def lists_of(items):
    return st.none() | st.lists(st.none() | items, max_size=3)


ROW = st.fixed_dictionaries(
    {
        "ok": st.none() | st.booleans(),
        "items": lists_of(st.fixed_dictionaries({"words": lists_of(st.text()), "day": st.none() | st.dates()})),
        "number": st.none() | st.integers(-(2**63), 2**63 - 1),
        "at": st.none() | st.datetimes(),
    }
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(ROW, min_size=2, max_size=5))
def test_rows_come_back_with_their_nulls_and_empties(rows):
    batch = pa.RecordBatch.from_pylist(rows, SCHEMA)[1:]
    assert from_lines(to_lines(batch), SCHEMA, SCHEMA).to_pylist() == rows[1:]
