"""The mirror's search against a plain evaluation of each record, on generated records and queries."""

import random
import re
import unicodedata
from contextlib import contextmanager
from datetime import date

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pubharvest_core.folding import words
from pubharvest_core.query.mesh import MeshNode
from pubharvest_core.query.parser import parse_query
from pubharvest_core.query.probes import plain
from pubharvest_core.query.vocabulary import field_name
from pubharvest_core.records import model
from pubharvest_core.records.batches import batches_of
from pubharvest_core.records.reader import parse_records
from pubharvest_dagster.io.arrow import to_arrow
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.progress import no_progress
from pubharvest_dagster.mirror import name_index
from pubharvest_dagster.mirror.editing import editing
from pubharvest_dagster.mirror.load import compaction
from pubharvest_dagster.mirror.load.conversion import RowLabels, store_rows
from pubharvest_dagster.mirror.load.removals import delete_records
from pubharvest_dagster.mirror.manifest import read_manifest
from pubharvest_dagster.mirror.mesh_tree import MESH_TREE, MESH_TREE_FILE
from pubharvest_dagster.mirror.search import roster
from pubharvest_dagster.mirror.search.fields import MIRROR
from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.search import scans
from pubharvest_dagster.search.statements import may_hold, plain_sql
from tests.support.query_oracle import matches

# Few, and alike, so that near misses are common.
SURNAMES = ["Li", "Lind", "Lindle", "Van", "Van Eys", "O'Brien", "Müller", "Muller-Løw", "Ja"]
FORENAMES = ["J", "J A", "Ja", "Jan", "Jan-Åke", "Li", "Lind A", None]
WORDS = ["gout", "Gouty", "heart", "hearth", "β-cell", "cell", "Größe", "grosse", "naïve", "(2)", "한국", "ΟΔΟΣ"]
JOURNALS = ["Lancet", "Lancet Oncol", "The Heart & Lung", "0140-6736"]
MESH = [
    ("Neoplasms", "C04"),
    ("Leukemia", "C04.5"),
    ("Leukemia", "C15.3"),
    ("Leukemia, Myeloid", "C04.5.1"),
    ("Lymphoma", "C04.55"),
    ("Blood Diseases", "C15"),
    ("Journal Article", "V02"),
    ("Review", "V02.6"),
    ("Letter", "V03"),
]
DESCRIPTORS, TYPES = ([name for name, number in MESH if number[0] == branch] for branch in "CV")
SUBHEADINGS = ["therapy", "drug therapy", "surgery", "transplantation", "prevention & control", "history"]
GRANTS = ["R01 CA101211", "5R01CA101211-03", "CA-101211", "AG 03106", None]
ORCIDS = ["0000-0002-1825-009X", "0000-0001-5027-4446"]
DOIS = ["10.1000/abc", "10.1000/ABC.1", "S0140"]
DATE_TAGS = ["dp", "ppdat", "epdat", "edat", "mhda", "crdt", "dcom", "lr"]


class Maker(random.Random):
    def some(self, make, most=2):
        return tuple(make() for _ in range(self.randint(0, most)))

    def maybe(self, value):
        return value if self.random() < 0.7 else None

    def text(self, most=6):
        return "".join(self.choice(WORDS) + self.choice([" ", " ", ", ", "—"]) for _ in range(self.randint(1, most)))

    def day(self):
        return self.maybe(date(self.randint(1999, 2001), self.choice([1, 2, 12]), self.choice([1, 28])))

    def person(self):
        if self.random() < 0.15:
            return model.Contributor(None, self.text(2))
        surname, forename, suffix = self.choice(SURNAMES), self.choice(FORENAMES), self.choice([None, None, "Jr"])
        initials = forename and "".join(filter(str.isupper, forename))
        name = " ".join(filter(None, [surname, initials, suffix]))
        orcid = self.choice([*ORCIDS, None, None])
        return model.Contributor(None, name, surname, forename, initials, suffix, self.random() < 0.9, orcid=orcid)

    def heading(self):
        qualifiers = self.some(lambda: model.Qualifier(self.choice(SUBHEADINGS), self.random() < 0.3))
        return model.Heading("", self.choice(DESCRIPTORS), self.random() < 0.3, qualifiers)

    def abstract(self):
        section = model.AbstractSection
        return model.Abstract("NLM", None, None, self.some(lambda: section(self.maybe("HEART"), None, self.text())))

    def grant(self):
        number = self.choice(GRANTS)
        return model.Grant(f"{number}/NCI/Norway", number, None, "NCI", "Norway")

    def record(self, pmid):
        return model.Record(
            pmid,
            **{name: self.maybe(self.text()) for name in ("title", "vernacular_title")},
            **{name: self.maybe(self.choice(JOURNALS)) for name in ("journal", "journal_title")},
            **{name: self.maybe(self.choice("12")) for name in ("volume", "issue", "journal_id", "start_page")},
            **{name: self.day() for name in ("print_date", "electronic_date", "created", "completed", "revised")},
            **{name: self.some(self.person, 4) for name in ("authors", "editors", "investigators", "subjects")},
            journal_country=self.maybe("Norway"),
            pages=self.maybe(self.choice(["1-2", "2", "12-3"])),
            issns=self.some(lambda: model.Issn(None, JOURNALS[-1]), 1),
            affiliations=self.some(lambda: model.Affiliation("author", 1, self.maybe(self.text()))),
            languages=self.some(lambda: self.choice(["eng", "ger"])),
            publication_types=self.some(lambda: model.PublicationType(self.choice(TYPES))),
            abstracts=self.some(self.abstract),
            headings=self.some(self.heading, 3),
            concepts=self.some(lambda: model.Concept(self.text(1))),
            chemicals=self.some(lambda: model.Chemical(self.text(2))),
            keywords=self.some(lambda: model.Keyword("NOTNLM", self.text(2), False)),
            grants=self.some(self.grant),
            identifiers=self.some(
                lambda: model.Identifier(self.choice(["doi", "pii"]), self.choice(DOIS), "", self.random() < 0.8)
            ),
            comments=self.some(lambda: model.Comment(self.choice(["RetractionIn", "CommentOn"]), None), 1),
            history=self.some(lambda: model.HistoryDate(self.choice(["pubmed", "medline", "received"]), self.day())),
            status=self.maybe(self.choice(["MEDLINE", "In-Process", "In-Data-Review", "PubMed-not-MEDLINE"])),
            book=self.choice([None, model.Book(self.text(2))]),
        )

    def starred(self, text):
        """Sometimes with a wildcard in place of its end, or of a part within a word."""
        places = [place for place in range(2, len(text)) if re.fullmatch("[a-zü]+", text[place - 1 : place + 1])]
        if not places or self.random() < 0.75:
            return text
        place = self.choice(places)
        return f"{text[:place]}*{self.choice(['', text[place + 1 :]])}"

    def name(self):
        surname, forename = self.choice(SURNAMES), self.choice(FORENAMES[:-1])
        initials = self.choice(["J", "JA", "L", "J A", "J Jr", "J*"])
        forms = [surname, f"{surname} {initials}", f"{surname}, {forename}", f"{forename} {surname}"]
        return self.starred(self.choice([*forms, f"{surname} {forename}"]))

    def bound(self):
        return "/".join([str(self.randint(1999, 2001)), self.choice(["01", "2", "12"]), "28"][: self.randint(1, 3)])

    def term(self):
        subheading = self.choice([*SUBHEADINGS, "dt"]).replace("&", "and")
        tags, text = self.choice(
            [
                *[("au au au 1au lastau fau ir fir ed ps", self.name())] * 4,
                *[("ti tt tiab tw ot ad cn all", self.starred(" ".join(words(self.text(2)))))] * 3,
                ("mh majr mh:noexp majr:noexp", self.choice(DESCRIPTORS) + self.choice(["", f"/{subheading}"])),
                ("mh majr", self.choice(["leuk*", "leukemia m*"])),
                ("pt pt:noexp", self.choice(TYPES)),
                ("sh sh:noexp", subheading),
                ("ta", self.starred(self.choice([*JOURNALS, "heart lung"]).replace("&", ""))),
                ("la", self.choice(["english", "ger"])),
                ("nm", self.starred(self.choice(WORDS[:-3]))),
                ("gr", self.choice(["CA101211", "ca 101211", "AG03106", "r01", "nci", "ca10*"])),
                ("auid", self.choice(ORCIDS)),
                ("aid doi", self.starred(self.choice(DOIS))),
                ("vi ip pg jid", self.choice("12")),
                ("pl", "norway"),
                ("sb", self.choice(["all", "medline", "inprocess", "pubmed books", "hasabstract", "hasretractionin"])),
                (" ".join(DATE_TAGS), self.bound()),
            ]
        )
        return self.choice(["{}[{}]", '"{}"[{}]']).format(text, self.choice(tags.split()))

    def query(self, depth=2):
        if depth and self.random() < 0.6:
            rest = (f" {self.choice(['AND', 'OR', 'NOT'])} {self.query(depth - 1)}" for _ in range(self.randint(1, 3)))
            return f"({self.query(depth - 1)}{''.join(rest)})"
        if self.random() < 0.8:
            return self.term()
        first = self.randint(1, 50)
        near = " ".join(self.sample(["gout", "heart", "cell", "grosse"], self.randint(2, 3)))
        return self.choice(
            [
                f"{first}:{first + self.randint(0, 30)}[uid]",
                f"{self.bound().replace('2001', '1999').replace('2000', '1999')}:2000[{self.choice(DATE_TAGS)}]",
                f'"{near}"[{self.choice(["ti", "tiab", "ad"])}:~{self.randint(0, 3)}]',
            ]
        )


def store(folder, *items):
    """Load records and deletions, as a file of the user's own."""
    with editing(folder) as editor:
        labels = RowLabels("made up", utc_now(), editor.next_own_order(), "own")
        editor.add(editor.manifest.current, [store_rows(folder, batches_of(items), labels)])
        editor.publish()
        compaction.compact(editor, no_progress)


@contextmanager
def snapshot_of(folder, records, mesh=()):
    store(folder, *records)
    if mesh:
        pq.write_table(to_arrow([MeshNode(*place) for place in mesh], MESH_TREE.columns), folder / MESH_TREE_FILE)
    with open_snapshot(folder) as snapshot:
        yield snapshot


@pytest.fixture(scope="module")
def records():
    return [Maker(pmid).record(pmid) for pmid in range(1, 61)]


@pytest.fixture(scope="module")
def snapshot(records, tmp_path_factory):
    with snapshot_of(tmp_path_factory.mktemp("mirror"), records, MESH) as snapshot:
        yield snapshot


def check_agreement(snapshot, records, queries, mesh=(), earlier=None):
    """Returns the share of the queries that find some records but not all."""
    results = roster.search_mirror(snapshot, queries, earlier=earlier)
    for query, hits in zip(queries, results, strict=True):
        tree = parse_query(query)
        assert not isinstance(hits, Exception), hits
        assert hits.pmids == [record.pmid for record in records if matches(tree, record, mesh)], query
    return sum(0 < hits.count < len(records) for hits in results) / len(queries)


def test_a_large_roster_in_many_batches(snapshot, records, monkeypatch):
    monkeypatch.setattr(scans, "BATCH_CANDIDATES", 2_000)
    maker = Maker(0)
    queries = [maker.query() for _ in range(400)]
    assert check_agreement(snapshot, records, queries, MESH) > 0.5


def test_single_terms_in_every_field(snapshot, records):
    maker = Maker(1)
    queries = [maker.query(depth=0) for _ in range(2_000)]
    assert {field_name(parse_query(query).tag) for query in queries} >= {
        name for name in MIRROR.fields if "/" not in name
    }
    assert check_agreement(snapshot, records, queries, MESH) > 0.5


@settings(max_examples=40)
@given(seed=st.integers())
def test_one_query(snapshot, records, seed):
    check_agreement(snapshot, records, [Maker(seed).query()], MESH)


@pytest.mark.slow
def test_across_updates_deletions_versions_and_compaction(tmp_path, monkeypatch):
    """Each state is searched anew, and also as a refresh of an earlier state's hits."""
    for name, value in {"LEAST_WASTED_ROWS": 4, "MOST_SMALL_SEGMENTS": 5, "MOST_INDEX_FILES": 2}.items():
        monkeypatch.setattr(compaction, name, value)
    monkeypatch.setattr(name_index, "_GROUP_ENTRIES", 12)
    monkeypatch.setattr(name_index, "_ENTRIES_SORTED", 40)
    maker, stored, past, files, refreshes = Maker(0), {}, [{}], set(), 0
    names = [f"{maker.name()}[{tag}]" for tag in ["au", "au", "1au", "lastau", "fau", "ir", "ed", "ps"] * 5]
    rest = ("AND english[la]", "NOT gout[ad]", "AND 2000:2001[dp]", "AND lancet[ta]", "NOT li[au]")
    queries = [*names, *(f"{name} {maker.choice(rest)}" for name in names), "heart[ti]", f"{ORCIDS[0]}[auid]"]
    for step in range(8):
        pmids = maker.sample(range(1, 41), 14)
        if step % 4 == 3:
            delete_records(tmp_path, pmids[:5])
            stored = {key: record for key, record in stored.items() if record.pmid not in pmids[:5]}
        else:
            added = [maker.record(pmid)._replace(version=maker.choice([1, 1, 2])) for pmid in pmids[4:]]
            deleted = [model.Deletion(pmid, maker.choice([None, 1, 2, 2])) for pmid in pmids[:4]]
            store(tmp_path, *added, *deleted)
            stored |= {record[:2]: record for record in added}
            stored = {key: one for key, one in stored.items() if key not in deleted and (key[0], None) not in deleted}
        current = list({pmid: record for (pmid, _), record in sorted(stored.items())}.values())
        with open_snapshot(tmp_path) as snapshot:
            earlier = maker.choice(past[-3:])
            refreshes += bool(earlier) and snapshot.touched_since(earlier[queries[0]].state) is not None
            check_agreement(snapshot, current, queries, earlier=earlier)
            results = roster.search_mirror(snapshot, queries)
            assert [hits.pmids for hits in results] == [
                [record.pmid for record in current if matches(parse_query(query), record, ())] for query in queries
            ]
            hits = (roster.EarlierHits(snapshot.state, np.array(found.pmids, np.int64)) for found in results)
            past.append(dict(zip(queries, hits, strict=True)))
        files |= read_manifest(tmp_path).merged_segments
    assert refreshes > 3
    assert files - read_manifest(tmp_path).stored_files, "no merged segment was compacted away"


def test_real_records_with_queries_drawn_from_them(real_data, tmp_path):
    records = sorted(parse_records((real_data / "pubmed" / "pubmedsample18n0001.xml.gz").read_bytes()))
    queries = []
    for record in records[::5]:
        title = " ".join(words(record.title or record.vernacular_title)[:3])
        names = [f'"{author.name}"[au]' for author in record.authors if author.last_name]
        queries += [*names[:2], f'"{title}"[ti]', f'"{record.journal}"[ta] AND {record.year}[dp]']
        queries += [f'"{heading.descriptor}"[majr] NOT "{title}"[tw]' for heading in record.headings[:1]]
    with snapshot_of(tmp_path, records) as snapshot:
        assert check_agreement(snapshot, records, queries) > 0.7


def test_sql_folds_every_character_as_python_does():
    # Characters of an old Unicode, on which DuckDB's tables and Python's agree whatever their versions.
    known = [chr(code) for code in range(0x10000) if unicodedata.ucd_3_2_0.category(chr(code)) not in ("Cn", "Cs")]
    texts = ["", " a  b ", "ΟΔΟΣ ΟΔΟΣ", "e\u0301", *known, *(f"a{char}b" for char in known)]
    connection = duckdb.connect()
    connection.register("texts", pa.table({"text": texts}))
    query = f"SELECT {plain_sql('text')}, regexp_matches(text, ?) FROM texts"
    folded = connection.execute(query, [may_hold(["ab"])]).fetchall()
    assert [text for text, (in_sql, _) in zip(texts, folded, strict=True) if in_sql != plain(text)] == []
    assert all(may for in_sql, may in folded if in_sql == "ab" or not in_sql.isascii())
