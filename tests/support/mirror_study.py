"""A study with nothing but a mirror, and the files to load into it."""

from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.mirror.status import mirror_status
from tests.support.commands import run, start
from tests.support.records import article, write_articles


class MirrorStudy:
    def __init__(self, parent):
        self.study = parent / "étude [1] year=2"
        self.folder = self.study / "mirror"
        self.files = parent / "files"
        self.study.mkdir(parents=True)
        (self.study / "pubharvest.toml").write_text('source = "mirror"\n', encoding="utf-8")

    def write(self, name, *parts):
        """A number stands for NLM's file of 2026; a part that is a number, for a record titled as the file is named."""
        name = f"pubmed26n{name:04d}.xml.gz" if isinstance(name, int) else name
        title = name.rpartition("/")[2].partition(".")[0].removeprefix("pubmed")
        parts = [article(part, title=title) if isinstance(part, int) else part for part in parts]
        return write_articles(self.files / name, *parts)

    def run(self, *arguments, status=0):
        return run("--study", self.study, "mirror", *arguments, status=status)

    def start(self, *arguments, **options):
        return start("--study", self.study, "mirror", *arguments, **options)

    def query(self, sql):
        with open_snapshot(self.folder) as snapshot:
            return snapshot.connection.execute(sql).fetchall()

    def titles(self):
        """Each current PMID's title, with a check that no PMID comes twice and that `status` counts alike."""
        with open_snapshot(self.folder) as snapshot:
            rows = [row for batch in snapshot.records(None, ["pmid", "title"]) for row in batch.to_pylist()]
        titles = {row["pmid"]: row["title"] for row in rows}
        assert len(titles) == len(rows) == self.status.records
        return titles

    @property
    def status(self):
        return mirror_status(self.folder)

    @property
    def state(self):
        with open_snapshot(self.folder) as snapshot:
            return snapshot.state


def cut_short(path):
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) * 2 // 3])
    return path
