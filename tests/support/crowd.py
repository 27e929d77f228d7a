"""A roster of up to 100 people who write with each other, and their papers."""

import random

from tests.support.records import article
from tests.support.studies import TestStudy, person

NAMES = [f"Name{first}{second} A" for first in "abcdefghij" for second in "abcdefghij"]


def roster(size):
    return [person(f"P{number:03}", name) for number, name in enumerate(NAMES[:size])]


def papers(size):
    chance = random.Random(1)
    return [
        article(pmid, chance.sample(NAMES[:size], 3), year=2000 + pmid % 5, headings=["Gout"], grants=[("G", "Fund")])
        for pmid in range(1, 3 * size)
    ]


def clean_reports(folder, size):
    study = TestStudy.create(folder, *roster(size), articles=papers(size))
    study.harvest()
    return study.classic_reports()
