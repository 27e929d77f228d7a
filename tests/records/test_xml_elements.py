"""The arrays say what Python's own tree does."""

from xml.etree import ElementTree

from hypothesis import given, settings
from hypothesis import strategies as st

from pubharvest_core.records.xml_elements import Tree

TEXTS = st.lists(
    st.sampled_from(
        [*"x>é \n\r\u2003\"'", "\r\n", "&amp;", "&amp;lt;", "&lt;", "&#13;", "&#x1F600;", "<?nihms?>", "<!-- x -->"]
    ),
    max_size=3,
).map("".join)
ATTRIBUTES = st.sampled_from(["", " ", ' k="1"', "\nk = 'a\"\tb/'", ' j="" k="&lt;&#10;"'])


def elements(contents):
    def written(name, attributes, content):
        return f"<{name}{attributes}/>" if content is None else f"<{name}{attributes}>{content}</{name} >"

    return st.builds(written, st.sampled_from("ab"), ATTRIBUTES, st.none() | contents)


CONTENTS = st.recursive(TEXTS, lambda inner: st.lists(TEXTS | elements(inner), max_size=5).map("".join), max_leaves=20)


def text_of(element):
    return "".join(element.itertext()).strip() or None


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(CONTENTS, min_size=1, max_size=3))
def test_paths_texts_and_attributes(contents):
    xml = f"<set>{''.join(f'<row>{content}</row>' for content in contents)}</set>".encode()
    rows, plain_rows = Tree(xml).root.find("row").each, ElementTree.fromstring(xml)
    for path in ("a", "b", "a/a", "a/b", "b/a/b"):
        found, plain = rows.find(path), [row.findall(path) for row in plain_rows]
        described = zip(found.rows, found.text.to_pylist(), found.attribute("k").to_pylist(), strict=True)
        assert list(described) == [(row, text_of(one), one.get("k")) for row, own in enumerate(plain) for one in own]
        assert found.last().text.to_pylist() == [text_of(own[-1]) if own else None for own in plain]
        assert found.first(found.text).to_pylist() == [next(filter(None, map(text_of, own)), None) for own in plain]
