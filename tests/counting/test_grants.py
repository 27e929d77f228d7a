import pytest

from pubharvest_core.counting.grants import grant_number

NLM = "NLM NIH HHS"


@pytest.mark.parametrize(
    "text",
    [
        *("T15 LM007079", "T15LM007079", "t15-lm07079", "5 T15 LM 07079-12", "2T15LM007079-16A1", "T15 LMO7079"),
        *("NIH/NLM 5-T-15-LM-07079", "T15 5T15LM007079-04S1", "T15\u2011LM007079", "T15LM007079 (T15 LM07079)"),
    ],
)
def test_the_spellings_of_a_grant_give_one_project(text):
    assert grant_number(text, NLM) == grant_number(text, None) == ("T15", "LM", "007079", "T15LM007079")


@pytest.mark.parametrize(
    ("text", "project"),
    [
        ("RO1 CA12345", "R01CA012345"),
        ("1UOI-CA-12345", "U01CA012345"),
        ("1ZIAMH001234-12", "ZIAMH001234"),
        ("UL1 TR001234", "UL1TR001234"),
        ("P2C HD012345", "P2CHD012345"),
        ("OT2HL123456-01", "OT2HL123456"),
        ("DP2 OD001234", "DP2OD001234"),
    ],
)
def test_activity_codes(text, project):
    assert grant_number(text, NLM).core_project == project


@pytest.mark.parametrize(
    ("text", "agency", "parts"),
    [
        ("LM-07079", NLM, (None, "LM", "007079")),
        ("NIH LM07079", NLM, (None, "LM", "007079")),
        ("P01CA1234", NLM, ("P01", "CA", None)),
        ("R01 GM1234567", NLM, ("R01", "GM", None)),
        ("Z99 CA999999", NLM, ("Z99", "CA", None)),
        ("R01CA123456, R21CA654321", NLM, (None,) * 3),
        ("P30-AM-AG-12345", NLM, (None,) * 3),
        ("HHSN261200800001C", NLM, (None,) * 3),
        ("MD16622", "A university", (None,) * 3),
        ("NNF17OD0027594", "A foundation", (None,) * 3),
        (None, NLM, (None,) * 3),
    ],
)
def test_no_part_is_guessed(text, agency, parts):
    assert grant_number(text, agency) == (*parts, None)
