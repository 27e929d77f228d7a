"""Roles as an article gives them. Each author is expected to be First, Last, Both, neither (-) or unknown (?)."""

import pytest

from tests.support.jats import EQUAL, contrib, parsed

NAMES = ("Ames, Ann", "Bell, Bo J.", "Çelik, Can", "Dahl, Di", "Egan, Eve", "Fox, Flo")
LETTERS = {(True, False): "F", (False, True): "L", (True, True): "B", (False, False): "-"}


def authors_marked(marks):
    """`=` is the attribute, and a letter points to the note with that id."""
    return [
        contrib(name, EQUAL if mark == "=" else "", f'<xref ref-type="fn" rid="{mark}"/>' if mark.isalpha() else "")
        for name, mark in zip(NAMES, marks, strict=False)
    ]


def notes(**texts):
    return (
        "<author-notes>"
        + "".join(f'<fn id="{key}"><p>{text}</p></fn>' for key, text in texts.items())
        + "</author-notes>"
    )


def shares(article):
    return "".join(LETTERS.get((one.co_first, one.co_last), "?") for one in article.contributors)


def correspondents(article):
    return "".join({True: "C", False: "-", None: "?"}[one.corresponding] for one in article.contributors)


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ("......", "------"),
        ("==....", "FF----"),
        ("....==", "----LL"),
        ("===.==", "FFF-LL"),
        ("..==..", "------"),
        ("=.=...", "F-F---"),
        ("==.==.", "FF-??-"),
        ("=....=", "?----?"),
        ("=.....", "??????"),
        ("======", "??????"),
        ("==", "BB"),
    ],
)
def test_attributes(marks, expected):
    assert shares(parsed(authors=authors_marked(marks))) == expected


EQUALLY = "These authors contributed equally to this work."


@pytest.mark.parametrize(
    ("marks", "texts", "expected"),
    [
        ("aa....", {"a": EQUALLY}, "FF----"),
        ("aa..aa", {"a": EQUALLY}, "FF--LL"),
        ("aabb..", {"a": EQUALLY, "b": "These authors also contributed equally."}, "FF----"),
        ("aaabbb", {"a": "Joint first authors.", "b": "These authors jointly supervised this work."}, "FFFLLL"),
        ("==.aa.", {"a": "Co-senior authors"}, "FF-LL-"),
        ("aa..aa", {"a": "Co-first or co-senior authors."}, "FF--LL"),
        ("aa....", {"a": "Both authors contributed equally."}, "FF----"),
        ("aa....", {"a": "Present address: Equal Rights Center."}, "------"),
        ("a.....", {"a": "Contributed equally with Bo Bell."}, "FF----"),
        ("aa..aa", {"a": "A.A. and B.J.B. are co-first authors. Drs Egan and Fox share senior authorship."}, "FF--LL"),
        ("......", {"x": "The first three authors contributed equally."}, "FFF---"),
        ("......", {"x": EQUALLY}, "??????"),
        ("==....", {"x": EQUALLY}, "FF----"),
        ("==....", {"x": "Shared senior authorship."}, "FF????"),
        ("aa....", {"a": "Co- ﬁrst authors"}, "FF----"),
        ("aa....", {"a": "These authors made an equal intellectual contribution."}, "FF----"),
        ("aa....", {"a": "Ambos autores contribuyeron por igual."}, "FF----"),
        ("aa....", {"a": "Software (equal), Methodology (lead)"}, "------"),
        ("....aa", {"a": "Senior author"}, "----LL"),
        (".....a", {"a": "Senior author"}, "------"),
        ("....aa", {"a": "These authors co-supervised this work."}, "----LL"),
        (".aa...", {"a": "Co-first authors"}, "?FF---"),
        (".aa...", {"a": "These authors share second authorship."}, "------"),
        ("a.a...", {"a": "These authors jointly supervised this work."}, "?-?---"),
        ("aaaaaa", {"a": "FF led the study. AA and BJB contributed equally."}, "FF----"),
        ("....aa", {"a": "Correspondence: Oslo, Norway. AA and BJB contributed equally."}, "FF----"),
        ("....aa", {"a": "Correspondence: Leeds, UK. AA and BJB contributed equally."}, "??????"),
    ],
)
def test_footnotes(marks, texts, expected):
    assert shares(parsed(authors=authors_marked(marks), in_meta=notes(**texts))) == expected


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("Ann Ames and Bo J. Bell contributed equally to this work.", "FF----"),
        ("These authors contributed equally: Eve Egan, Flo Fox.", "----LL"),
        ("DD and FF wrote the paper. AA, BJB and CC contributed equally.", "FFF---"),
        ("DD, EE and FF designed it and A.A. and B.J.B. contributed equally.", "FF----"),
        ("Ames A, Bell BJ and Celik C contributed equally to this work; Fox F designed it.", "FFF---"),
        ("AA and BJB contributed equally to this work, and EE and FF jointly supervised this work.", "FF--LL"),
        ("Ames and Bell are co-first authors and Egan and Fox are co-senior authors.", "FF--LL"),
        ("AA and BJB contributed equally to this work and should be considered co-first authors.", "FF----"),
        ("Ann Ames, Bo Bell and Johnny Nobody contributed equally.", "??????"),
        ("AA and XY contributed equally.", "??????"),
        ("All authors contributed equally.", "??????"),
        ("AA and BJB designed the study, and all authors contributed equally.", "??????"),
        ("EE and FF wrote it and the other authors contributed equally.", "??????"),
        ("AA and BJB contributed equally to this work. EE and XY contributed equally too.", "FF????"),
        ("AA and XY contributed equally. EE and FF jointly supervised this work.", "????LL"),
        ("AA and BJB contributed equally to this letter, as did EE and FF.", "FF--LL"),
        ("Co-first authors: AA, BJB, co-senior authors: EE, FF", "FF--LL"),
        ("The first two and the last two authors contributed equally.", "FF--LL"),
        ("Ms Ames and Bo Bell, MD, PhD, contributed equally.", "FF----"),
        ("EE and FF contributed equally to the design of the study.", "------"),
        ("All authors contributed equally to writing the manuscript.", "------"),
        ("Ann Ames: Conceptualization (equal). Bo Bell: Software (equal).", "------"),
    ],
)
def test_sentences_that_nobody_points_to(sentence, expected):
    back = f"<sec><title>Authors' contributions</title><p>{sentence}</p></sec>"
    assert shares(parsed(authors=NAMES, back=back)) == expected


def test_a_note_is_found_by_its_symbol_and_in_the_back_matter():
    authors = [contrib(name, inside='<xref ref-type="fn">†</xref>') for name in NAMES[:2]] + [NAMES[2]]
    assert shares(parsed(authors=authors, back=f"<fn-group><fn><p><sup>†</sup>{EQUALLY}</p></fn></fn-group>")) == "FF-"


@pytest.mark.parametrize(
    "parts",
    [
        {"body": "<sec><title>Contributors</title><p>{}</p></sec>"},
        {"body": "<p>Text.<fn><p>{}</p></fn></p>"},
        {"title": "A paper<fn><p>{}</p></fn>"},
        {"in_meta": "<aff>{}</aff>"},
    ],
)
def test_other_places_for_such_a_sentence(parts):
    filled = {name: xml.format("AA and BJB contributed equally.") for name, xml in parts.items()}
    assert shares(parsed(authors=NAMES, **filled)) == "FF----"


@pytest.mark.parametrize(
    ("equal", "corresponding", "in_meta"),
    [
        (("", "<sup>1†</sup>"), ("", "<sup>2*</sup>"), "<fn><p>†Equal contribution</p></fn><corresp>*Oslo</corresp>"),
        (
            ("", '<xref rid="f">1,†</xref>'),
            ("", '<xref rid="f">1</xref><xref ref-type="corresp" rid="gone"/><xref rid="p"/>'),
            '<aff id="f"><label>1</label>Oslo</aff><fn><p>†Equal contribution</p></fn><fn id="p"><p>Retired</p></fn>',
        ),
        (('rid="a"', ""), ('rid="c"', ""), '<fn id="a"><label>Equal contribution</label></fn><corresp id="c"/>'),
        (("", "<role>Co-first author</role>"), ("", "<role>Corresponding author</role>"), ""),
        (
            ("", '<xref rid="n">†</xref>'),
            ("", '<xref rid="n">*</xref>'),
            f'<fn id="n"><p>*Corresponding author.</p><p>†{EQUALLY}</p></fn>',
        ),
        (
            ("", "<sup>†</sup>"),
            ("", '<xref rid="c"/>'),
            f'<corresp id="c"><label>*</label>Write to us. <sup>†</sup>{EQUALLY}</corresp>',
        ),
    ],
)
def test_ways_to_point_to_a_note(equal, corresponding, in_meta):
    marks = [equal, equal, (), (), corresponding, corresponding]
    authors = [contrib(name, *mark) for name, mark in zip(NAMES, marks, strict=True)]
    article = parsed(authors=authors, in_meta=f"<author-notes>{in_meta}</author-notes>")
    assert (shares(article), correspondents(article)) == ("FF----", "----CC")


@pytest.mark.parametrize(("group", "expected"), [("<on-behalf-of>The Group</on-behalf-of>", "--??--"), ("", "------")])
def test_a_second_list_may_be_the_members_of_a_group(group, expected):
    authors = authors_marked("..==..")
    second = f"<contrib-group>{''.join(authors[4:])}</contrib-group>"
    assert shares(parsed(authors=[*authors[:4], group or "<x/>"], in_meta=second)) == expected


def test_each_author_may_hold_a_copy_of_the_note():
    authors = [contrib(name, inside="<author-comment><p>Equal contributor</p></author-comment>") for name in NAMES[:2]]
    assert shares(parsed(authors=[*authors, NAMES[2]])) == "FF-"


def test_front_matter_alone_or_a_scan_cannot_say_that_nobody_shares():
    assert shares(parsed(authors=NAMES[:3], body='<preformat preformat-type="pmc-ocr-text">Text</preformat>')) == "???"
    assert shares(parsed(authors=NAMES[:3], body=None)) == "???"
    assert shares(parsed(authors=authors_marked("==."), body=None)) == "FF-"


@pytest.mark.parametrize(
    ("attributes", "inside", "note", "expected"),
    [
        ("", "", "", [None, None, None]),
        ("", "<email>bo@example.org</email>", "", [None, None, None]),
        ('corresp="yes"', "", "", [False, True, False]),
        ("", '<xref ref-type="corresp" rid="c"/>', '<corresp id="c">x@example.org</corresp>', [False, True, False]),
        ("", '<xref ref-type="fn" rid="c"/>', '<fn id="c"><p>Corresponding author.</p></fn>', [False, True, False]),
        ("", '<xref ref-type="corresp" rid="c"/>', '<fn id="c"><p>Deceased.</p></fn>', [None, None, None]),
        ("", "", "<corresp>Write to B.J. Bell or Can Celik, Ames Laboratory.</corresp>", [None, True, True]),
        (
            "",
            "<email>bo@example.org</email>",
            "<corresp>E-mail:<email>bo@example.org</email></corresp>",
            [False, True, False],
        ),
        ("", "", "<fn><p>Ann Ames wrote it. The corresponding author attests to it.</p></fn>", [None, None, None]),
        ("", "", "<fn><p>Ann Ames is retired. Correspondence to Bo Bell.</p></fn>", [False, True, False]),
        ("", "", "<corresp>lab@example.org</corresp>", [None, None, None]),
        ('corresp="yes"', "", "<corresp>x@example.org; y@example.org</corresp>", [None, True, None]),
    ],
)
def test_corresponding(attributes, inside, note, expected):
    authors = [NAMES[0], contrib(NAMES[1], attributes, inside), NAMES[2]]
    article = parsed(authors=authors, in_meta=f"<author-notes>{note}</author-notes>")
    assert [author.corresponding for author in article.contributors] == expected


@pytest.mark.parametrize(
    ("marks", "note", "expected"),
    [
        ("....a.", '<fn id="a"><p>Shared corresponding authorship</p></fn>', "----CC"),
        ("....a.", '<fn id="a"><p>Autor para correspondência</p></fn>', "----CC"),
        ("....a.", '<corresp id="a">Present address: Oslo</corresp>', "-----C"),
        ("aaaaa.", '<fn id="a"><p>Our forms are available from the corresponding author.</p></fn>', "-----C"),
        ("aaaaa.", '<aff id="a">Oslo. Correspondence to Flo Fox</aff>', "-----C"),
        ("....a.", '<corresp id="a">E-mail addresses: a@x.org (A. Ames), e@x.org (E. Egan)</corresp>', "?---CC"),
        ("......", "<corresp><bold>Correspondence</bold><break/>Eve Egan, Oslo</corresp>", "----CC"),
        ("......", "<corresp>Address reprint requests to Dr. Egan at Oslo.</corresp>", "----CC"),
        ("......", "<corresp>Evelyn Egan, Oslo</corresp>", "----?C"),
        ("......", "<corresp>Flo Fox (f@x.org) or the office (o@x.org)</corresp>", "?????C"),
        ("......", "<corresp>Flo Fox, M.D., D.D., Oslo</corresp>", "-----C"),
        ("......", "<fn><p>Correspondence should be addressed to E.E. or F.F.</p></fn>", "----CC"),
        ("......", "<fn><p>Ann Ames wrote it, and EE and FF are co-corresponding authors.</p></fn>", "----CC"),
        ("......", "<fn><p>Ann Ames and Flo Fox (corresponding author) wrote it.</p></fn>", "?----C"),
    ],
)
def test_what_a_note_adds_to_one_corresponding_author(marks, note, expected):
    authors = [*authors_marked(marks)[:5], contrib(NAMES[5], 'corresp="yes"')]
    assert correspondents(parsed(authors=authors, in_meta=f"<author-notes>{note}</author-notes>")) == expected


@pytest.mark.parametrize(
    ("names", "expected"),
    [("Jing Wang, Yan Li", "----CC"), ("Xiao-Ming Li", "---C--"), ("Y. Wang or Dr. Xiaoming Li", "?-?C--")],
)
def test_names_that_overlap(names, expected):
    authors = ("Wang, Yan", "Li, Ming", "Wang, Yi", "Li, Xiao-Ming", "Wang, Jing", "Li, Yan")
    back = f"<fn-group><fn><p>Correspondence to {names}</p></fn></fn-group>"
    assert correspondents(parsed(authors=authors, back=back)) == expected
