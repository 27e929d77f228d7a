"""The figures of docs/attribution-model.md. Each person is judged by the model that was fitted without their fold."""

import random
import statistics
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pubharvest_core.attribution.careers import Careers, Model, find_careers
from pubharvest_core.attribution.person import Attribution, attribute
from pubharvest_core.inputs.model import Decision
from training.corpus import SOURCES, Case

ANSWERS, KNOWN_PAPERS = 3, 5
MANY_NAMESAKES, EARLY, LONG_CAREER = 30, 2012, 20


class Outcome(NamedTuple):
    case: Case
    careers: Careers
    result: Attribution

    @property
    def credited(self) -> set[int]:
        return {pmid for pmid, hit in self.result.hits.items() if hit.is_credited}

    @property
    def error(self) -> float:
        """Of the total, as a share of the true one. A hit without a label counts neither way."""
        return abs(len(self.credited & self.case.labels.keys()) / len(self.case.theirs) - 1)

    @property
    def count_range(self) -> tuple[int, int]:
        return self.result.count_range(self.result.hits)

    @property
    def range_holds(self) -> bool:
        (low, high), truth = self.count_range, len(self.case.theirs)
        return low - len(self.credited - self.case.labels.keys()) <= truth <= high

    def deciding(self, answers: Iterable[tuple[int, bool]]) -> "Outcome":
        return outcome(self.case, self.careers, [Decision(self.case.setnb, *answer) for answer in answers])

    def reviewed(self) -> "Outcome":
        asked = [pmid for pmid in self.result.questions() if pmid in self.case.labels]
        return self.deciding((pmid, self.case.labels[pmid]) for pmid in asked[:ANSWERS])


def outcome(case: Case, careers: Careers, decisions: Sequence[Decision] = ()) -> Outcome:
    return Outcome(case, careers, attribute(case.profile, careers, case.profile.evidence.known_pmids, decisions))


def outcomes(cases: Sequence[Case], models: Sequence[Model]) -> list[Outcome]:
    found = {}
    for fold, model in enumerate(models):
        own = {place: case for place, case in enumerate(cases) if case.fold == fold}
        careers = find_careers([case.mentions for case in own.values()], model)
        found |= {place: outcome(case, one) for (place, case), one in zip(own.items(), careers, strict=True)}
    return [found[place] for place in range(len(cases))]


def pooled(part: Sequence[Outcome], is_scored: Callable[[Case, int], bool] = lambda *_: True) -> tuple[float, float]:
    """Precision and recall."""
    pairs = [
        (pmid in credited, is_theirs)
        for one in part
        for credited in [one.credited]
        for pmid, is_theirs in one.case.labels.items()
        if is_scored(one.case, pmid)
    ]
    given, theirs = np.array(pairs, bool).reshape(-1, 2).T
    return (given & theirs).sum() / max(given.sum(), 1), (given & theirs).sum() / max(theirs.sum(), 1)


def share(holds: Iterable[bool]) -> str:
    holds = list(holds)
    return f"{sum(holds) / len(holds):.0%}" if holds else ""


def career_row(title: str, part: Sequence[Outcome]) -> None:
    answered = [one for one in part if not one.result.choices]
    early = pooled(answered, lambda case, pmid: case.years[pmid] < EARLY)[1]
    widths = [(one.count_range[1] - one.count_range[0]) / len(one.case.theirs) for one in answered]
    cells = [
        *(title, len(part), share(bool(one.result.choices) for one in part)),
        *(f"{figure:.3f}" for figure in (*pooled(answered), early)),
        share(one.error <= max(0.05, 1 / len(one.case.theirs)) for one in answered),
        sum(one.error > 0.2 and not one.range_holds for one in answered),
        share(one.range_holds for one in answered),
        f"{statistics.median(widths or [0]):.3f}",
    ]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def report_careers(cases: Sequence[Case], models: Sequence[Model]) -> list[Outcome]:
    guesses, alone = outcomes(cases, models), outcomes([case.knowing() for case in cases], models)
    print("| | People | Asked | Precision | Recall | Before 2012 | Within 5% | Unwarned | Range holds | Width |")
    for source in SOURCES["careers"]:
        part = [one for one in guesses if one.case.source == source]
        career_row(f"`{source}`", part)
        hard = [one for one in part if len(one.case.labels) - len(one.case.theirs) >= MANY_NAMESAKES]
        if 0 < len(hard) < len(part):
            career_row("... with many namesakes", hard)
        career_row("... after three answers", [one.reviewed() for one in part])
        career_row("... from the name alone", [one for one in alone if one.case.source == source])

    print("\n| | Lose a tenth with one exclusion | A namesake goes with one | Five known papers agree |")
    drawn = [random.Random(case.setnb).sample(case.theirs, KNOWN_PAPERS) for case in cases]
    others = [outcomes(list(map(Case.knowing, cases, pmids)), models) for pmids in zip(*drawn, strict=True)]
    for source in SOURCES["careers"]:
        part = [one for one in (*guesses, *alone, *others[0]) if one.case.source == source]
        totals = [
            [len(one.credited) for one in row] for row in zip(*others, strict=True) if row[0].case.source == source
        ]
        cells = [
            share(_loses_a_tenth(one) for one in part if len(one.credited) > LONG_CAREER),
            share(removed for one in part if (removed := _removes_namesake(one)) is not None),
            share(max(row) - min(row) <= 0.05 * max(row) for row in totals),
        ]
        print(f"| `{source}` | {' | '.join(cells)} |", flush=True)
    return guesses


def _loses_a_tenth(before: Outcome) -> bool:
    own = sorted(before.credited.intersection(before.case.theirs) - set(before.case.profile.evidence.known_pmids))
    after = before.deciding([(own[len(own) // 2], False)] if own else [])
    return len(before.credited - after.credited) - 1 > len(before.credited) / 10


def _removes_namesake(before: Outcome) -> bool | None:
    """Whether excluding one wrongly credited paper takes most of the others away. None if there are under five."""
    wrong = sorted(pmid for pmid in before.credited if before.case.labels.get(pmid) is False)
    if len(wrong) < 5:
        return None
    return len(before.deciding([(wrong[len(wrong) // 2], False)]).credited.intersection(wrong)) < len(wrong) / 2


def _is_unknown(case: Case, pmid: int) -> bool:
    return pmid not in case.profile.evidence.known_pmids


def report_blocks(cases: Sequence[Case], models: Sequence[Model], mislabelled: str) -> list[Outcome]:
    guesses = outcomes(cases, models)
    print("\n| | `song` | `song` less one block | `gs` | `orcid` |")
    for title, found in (("One known paper", guesses), ("After three answers", [one.reviewed() for one in guesses])):
        parts = [[one for one in found if one.case.source == source] for source in SOURCES["namesakes"]]
        parts.insert(1, [one for one in parts[0] if one.case.block != mislabelled])
        print(f"| {title} |", *("{:.3f} / {:.3f} |".format(*pooled(part, _is_unknown)) for part in parts))
        print("| ... the range holds |", *(f"{share(one.range_holds for one in part)} |" for part in parts))
    return [one for one in guesses if one.case.block != mislabelled]


def report(cases: Sequence[Case], models: Sequence[Model], mislabelled: str) -> None:
    careers, blocks = ([case for case in cases if case.source in sources] for sources in SOURCES.values())
    guesses = report_careers(careers, models) + report_blocks(blocks, models, mislabelled)
    pairs = [
        (one.result.hits[pmid].probability if pmid in one.result.hits else 0, is_theirs)
        for one in guesses
        for pmid, is_theirs in one.case.labels.items()
        if _is_unknown(one.case, pmid)
    ]
    chance, is_theirs = np.array(pairs).T
    print("\n| Probability | Hits | Mean | Share that is the person's |")
    for low, high in pairwise((0, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 1)):
        within = (chance >= low) & (chance < high)
        print(f"| {low} to {high} | {within.sum():,} | {chance[within].mean():.3f} | {is_theirs[within].mean():.3f} |")
