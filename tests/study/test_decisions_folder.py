"""Several files of decisions: which rows hold, who is stopped, and what is told of their effect."""

import pytest

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.inputs.decision_rows import DecisionRow
from pubharvest_core.inputs.model import Decision
from pubharvest_dagster.credit.changes import tell_effects
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.study.decisions import add_decisions
from pubharvest_dagster.study.input_files import InputFiles
from tests.support.careers import ARTICLES, plain_study
from tests.support.studies import TestStudy, person
from tests.support.tables import as_csv, as_xlsx

HEADER = ["setnb", "pmid", "decision", "position", "note", "decided_by", "decided_at", "replaces"]
EARLY, LATE = "2026-01-05T10:00:00.000Z", "2026-01-05T11:00:00.000Z"


@pytest.fixture
def study(tmp_path):
    return TestStudy.create(tmp_path / "study", person("A", "ames a"), person("-B", "berg b"))


@pytest.fixture(scope="module")
def _harvested(tmp_path_factory):
    study = plain_study(
        tmp_path_factory.mktemp("folder"), ["A", "Jane Smith", "1"], ["B", "Smith J"], articles=ARTICLES
    )
    study.harvest()
    return study


@pytest.fixture
def harvested(_harvested, tmp_path):
    return _harvested.copy(tmp_path / "copy")


def put(study, name, *rows, save=as_csv, folder="decisions"):
    (study.folder / folder).mkdir(exist_ok=True)
    (study.folder / folder / name).write_bytes(save([HEADER, *rows]))


def read(study):
    return InputFiles(study.opened).parse()


def counted(study, setnb):
    load_inputs(study.opened)
    query = "SELECT PMID FROM PeoplePublications WHERE Setnb = ? ORDER BY ALL"
    return [pmid for (pmid,) in study.query(query, setnb)]


def test_all_files_apply_and_those_that_agree_are_one_decision(study):
    study.write_decisions(["A", 1, "exclude"], ["A", 3, "include"])
    put(study, "ann.xlsx", ["A", 2, "exclude"], ["A", 3, "include", 2, "second"], save=as_xlsx, folder="Decisions")
    put(study, "notes.docx", folder="Decisions")
    inputs = read(study)
    assert set(inputs.decisions) == {
        Decision("A", 1, False),
        Decision("A", 2, False),
        Decision("A", 3, True, 2, "second"),
    }
    [warning] = inputs.warnings
    assert "notes.docx" in warning


@pytest.mark.parametrize("names", [("a.csv", "b.csv"), ("b.csv", "a.csv")])
def test_a_row_overrules_only_those_that_it_names_whatever_the_order_or_the_clock(study, names):
    put(study, names[0], ["A", 1, "include", "", "", "Ann", LATE], ["A", 2, "include", "", "", "Ann", LATE])
    put(
        study,
        names[1],
        ["A", 1, "exclude", "", "", "Bo", EARLY, f"include {LATE}"],
        ["A", 2, "undecided", "", "", "Bo", LATE, f"include {EARLY}"],
    )
    assert set(read(study).decisions) == {Decision("A", 1, False), Decision("A", 2, True)}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([HEADER, ["A", 1, "include", "", "", "Ann", "2026-01-05 10:00:00+00:00"]], "not as a review writes it"),
        ([HEADER[:-1], ["A", 1, "undecided", "", "", "Ann", LATE]], "needs both its columns"),
        ([[*HEADER[:3], "replaces"], ["A", 1, "exclude", f"include {LATE}"]], "needs both its columns"),
    ],
)
def test_a_file_whose_history_was_spoiled_is_refused(study, rows, cause):
    study.write("decisions.csv", *rows)
    with pytest.raises(InputError, match=cause):
        read(study)


def test_a_users_own_column_of_dates_is_no_history(study):
    study.write("decisions.csv", [*HEADER[:3], "Decided at"], ["A", 1, "exclude", "5 Jan"])
    assert read(study).decisions == (Decision("A", 1, False),)


def test_a_typed_row_that_a_review_took_back_is_pointed_out(study):
    study.write_decisions(["A", 1, "exclude"])
    put(study, "bo.csv", ["A", 1, "undecided", "", "", "Bo", LATE, "exclude in decisions"])
    inputs = read(study)
    assert inputs.decisions == ()
    assert inputs.warnings == ("decisions.csv: these rows were changed in a review, and can be deleted: PMID 1 of A.",)


def test_a_saved_file_that_missed_the_folder_stops_the_command(study):
    row = ["A", 1, "undecided", "", "", "Bo", LATE, f"include {EARLY}"]
    study.write("decisions-by-Bo-20260105.csv", HEADER, row)
    with pytest.raises(InputError, match="move it into the folder"):
        read(study)
    put(study, "copy.csv", row)
    assert read(study).warnings == ()


def test_what_is_added_reads_back_and_no_cell_is_a_formula(study):
    path = add_decisions(study.opened, [DecisionRow("-B", 1, "include", -1, '=1+1, "é"')], "@Ann/../B")
    assert add_decisions(study.opened, [DecisionRow("A", None, "done")], "@Ann/../B") == path
    assert path.parent == study.folder / "decisions"
    assert path.read_text("utf-8-sig").splitlines()[1].startswith('''\'-B,1,include,-1,"'=1+1, ""é""",'@Ann''')
    inputs = read(study)
    assert (inputs.decisions, inputs.warnings) == ((Decision("-B", 1, True, -1, '=1+1, "é"'),), ())
    assert [row.decided_by for row in inputs.decision_rows] == ["@Ann/../B"] * 2


def test_a_file_that_the_user_has_reshaped_is_left_alone(study):
    path = add_decisions(study.opened, [DecisionRow("A", 1, "exclude")], "Ann")
    path.write_bytes(reshaped := path.read_bytes().replace(b",", b";").replace(b"replaces", b"replaces;mine"))
    add_decisions(study.opened, [DecisionRow("A", 2, "exclude")], "Ann")
    assert (path.read_bytes(), len(read(study).decisions)) == (reshaped, 2)


@pytest.mark.parametrize("sign", ["~${}", ".~lock.{}#"])
def test_a_file_that_is_open_in_a_spreadsheet_is_not_written(study, sign):
    path = add_decisions(study.opened, [DecisionRow("A", 1, "exclude")], "Ann")
    path.with_name(sign.format(path.name)).touch()
    with pytest.raises(PubharvestError, match=f"{path.name} cannot be written.*open in Excel"):
        add_decisions(study.opened, [DecisionRow("A", 2, "exclude")], "Ann")
    assert read(study).decisions == (Decision("A", 1, False),)


def test_files_that_disagree_stop_only_that_person_and_are_named(harvested):
    put(harvested, "ann.csv", ["A", 2, "include"], ["B", 21, "include"])
    put(harvested, "bo.csv", ["A", 2, "exclude"])
    result = harvested.run("harvest", status=1)
    assert "PMID 2: decisions/ann.csv includes it, and decisions/bo.csv excludes it" in result.stderr
    assert "B: 0 to 4; 1 by your decision, 3 followed" in result.stdout
    assert (harvested.states(), harvested.credited("A")) == ({"A": "failed", "B": "harvested"}, [])

    (harvested.folder / "decisions" / "ann.csv").write_bytes(as_csv([HEADER, ["B", 21, "include"]]))
    assert counted(harvested, "A") == [1, 3, 4]
    assert tell_effects(harvested.opened.database)[0] == "A: 4 to 3; 1 by your decision, 0 followed"
    assert tell_effects(harvested.opened.database) == []


def test_someone_whom_a_decision_fails_is_not_said_to_have_no_papers(harvested):
    put(harvested, "ann.csv", ["A", 2, "include", 99])
    harvested.harvest()
    assert (harvested.states()["A"], tell_effects(harvested.opened.database)) == ("failed", [])


def test_storing_only_the_decisions_leaves_what_storing_everything_does(harvested):
    tables = ("roster", "decisions", "decision_rows", "credits", "verdicts")
    harvested.write_decisions(["A", 2, "exclude", "", "no"], ["B", 21, "include"], ["gone", 1, "exclude"])
    assert counted(harvested, "B") == [21, 22, 23, 24]
    quickly = [harvested.query(f"FROM {table} ORDER BY 1, 2") for table in tables]
    with (harvested.folder / "people.csv").open("a", encoding="utf-8") as file:
        file.write("\n")
    load_inputs(harvested.opened)
    assert [harvested.query(f"FROM {table} ORDER BY 1, 2") for table in tables] == quickly


def test_files_that_were_read_before_a_decision_do_not_undo_it(harvested):
    early = InputFiles(harvested.opened)
    add_decisions(harvested.opened, [DecisionRow("A", 2, "exclude")], "Ann")
    load_inputs(harvested.opened)
    load_inputs(harvested.opened, early)
    assert harvested.query("SELECT pmid FROM decisions") == [(2,)]


def test_a_decision_flags_and_unflags_the_paper_of_someone_who_is_not_judged_again(harvested):
    query = "SELECT DISTINCT setnb FROM verdicts WHERE pmid = 1 AND 'contested' IN flags ORDER BY ALL"
    for pmid, contested in ((1, [("A",), ("B",)]), (21, [])):
        harvested.write_decisions(["B", pmid, "include"])
        load_inputs(harvested.opened)
        assert harvested.query(query) == contested
