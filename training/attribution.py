"""Fit the attribution model to labelled name blocks, and measure it on blocks that the fit did not see."""

import argparse
import gc
import hashlib
import os
import random
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pubharvest_core.attribution
from pubharvest_core.attribution.graph import probability
from pubharvest_core.attribution.links import Features, Numbers
from pubharvest_core.attribution.model import Inquiry, Model
from pubharvest_core.attribution.results import Attribution
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.model import Decision, Profile
from pubharvest_core.names.bearers import NameMatcher
from training.corpus import FOLDS, SOURCES, Case, rarity_table, read_cases

PACKAGE = Path(pubharvest_core.attribution.__file__).parent
ANSWERS = 3
# The share of labels that the fit takes to be wrong, so that those cannot pull a weight far.
LABEL_NOISE = 0.005
# Here one oncologist's 200 editorials are labelled as three people's, one for each employer. The block is scored like
# any other, but is not learned from.
MISLABELLED = "markman m"
# Features of hits that only earlier models weigh. The constant would learn how many of the labelled hits are right,
# which says nothing of a real name, and the rest add nothing to the present features.
RETIRED = ("constant", "chain_from_anchor", "mean_link_to_likely_hits", "in_excluded_group")
# A career with more papers than this weighs no more in the fit of the hits' weights.
_FULL_CAREER = 30
_INSTITUTION = re.compile(r"[^,;.]*(?:Univ|Hosp|Institut|College|Cent(?:er|re))[^,;.]*")


class Examples(NamedTuple):
    fold: int
    features: Features
    is_same: Numbers
    weight: Numbers


def fit(examples: Sequence[Examples], penalty: float) -> list[dict[str, float]]:
    """Logistic regressions that allow for wrong labels: one without each fold, and last one with all."""
    names = list(examples[0].features)
    x = np.column_stack([np.concatenate([part.features[name] for part in examples]) for name in names]).astype(float)
    y, weight = np.concatenate([part.is_same for part in examples]), np.concatenate([part.weight for part in examples])
    fold = np.concatenate([np.full(len(part.weight), part.fold) for part in examples])
    fitted = []
    for left_out in range(FOLDS + 1):
        used, beta = weight * (fold != left_out), np.zeros(len(names))
        for _ in range(20):  # Fisher scoring
            clean = probability(x @ beta)
            noisy = LABEL_NOISE + (1 - 2 * LABEL_NOISE) * clean
            slope = (1 - 2 * LABEL_NOISE) * clean * (1 - clean)
            scale = used * slope / (noisy * (1 - noisy))
            information = (x.T * (scale * slope)) @ x + penalty * np.eye(len(names))
            beta += np.linalg.solve(information, x.T @ (scale * (y - noisy)) - penalty * beta)
        fitted.append(dict(zip(names, beta.round(2).tolist(), strict=True)))
    return fitted


def link_examples(case: Case, share: float) -> Examples:
    """The pairs of which at least one is the person's. A long career weighs by its papers, not by its pairs."""
    inquiry = Inquiry(case.profile._replace(known_pmids=()), case.papers, (), _UNFITTED)
    label = np.array([case.labels.get(mention.paper.pmid, -1) for mention in inquiry.mentions], int)
    one, other = np.triu_indices(inquiry.size, 1)
    is_labelled = (label[one] >= 0) & (label[other] >= 0) & (label[one] + label[other] > 0)
    one, other = one[is_labelled], other[is_labelled]
    features, is_same = inquiry.block.features(one, other), label[one] + label[other] == 2
    # Most pairs of a crowded block are told apart by forename alone, and a sample stands for those.
    chance = np.where(features["first_different"] & ~is_same & (len(one) > 100), 0.05, 1)
    is_kept = np.random.default_rng(case.profile.evidence.known_pmids[0]).random(len(one)) < chance
    weight = share * min(1, 2 / (label == 1).sum()) / chance
    return Examples(case.fold, {name: v[is_kept] for name, v in features.items()}, is_same[is_kept], weight[is_kept])


_UNFITTED = Model("", {"constant": -9}, {})


def hit_examples(case: Case, model: Model) -> Iterator[Examples]:
    """A crowded block is also seen from another known paper, without its addresses, and after some answers."""
    theirs = sorted(pmid for pmid, is_theirs in case.labels.items() if is_theirs)
    scenes: list[tuple[Case, list[Decision]]] = [(case, [])]
    if len(case.labels) > 10:
        chooser = random.Random(case.setnb)
        for scene in (case, without_addresses(case)):
            profile = case.profile._replace(known_pmids=(chooser.choice(theirs),))
            scenes.append((scene._replace(profile=profile), []))
        scenes.append((case, answers(case, _borderline(case, model))))
    for scene, decisions in scenes:
        try:
            inquiry = Inquiry(scene.profile, scene.papers, decisions, model)
        except InputError:
            continue
        label = np.array([case.labels.get(mention.paper.pmid, -1) for mention in inquiry.mentions], int)
        label[list(inquiry.grounds)] = -1
        features = {name: values[label >= 0] for name, values in inquiry.features().items() if name not in RETIRED}
        weight = np.full((label >= 0).sum(), min(1, _FULL_CAREER / len(theirs)) / len(scenes))
        yield Examples(case.fold, features, label[label >= 0], weight)


def _borderline(case: Case, model: Model) -> list[int]:
    """A stand-in for the review's questions, which need the very weights that are being fitted."""
    try:
        inquiry = Inquiry(case.profile, case.papers, (), model)
    except InputError:
        return []
    places = np.argsort(np.abs(inquiry.features()["mean_link_to_likely_hits"]), kind="stable")
    firsts: dict[int, int] = {}
    for place in places[~(inquiry.is_rival | inquiry.is_anchor)[places]]:
        firsts.setdefault(inquiry.close_groups[place], inquiry.mentions[place].paper.pmid)
    return list(firsts.values())


def without_addresses(case: Case) -> Case:
    return case._replace(papers=[paper._replace(affiliations=()) for paper in case.papers])


def answers(case: Case, pmids: Iterable[int]) -> list[Decision]:
    return [Decision(case.setnb, pmid, case.labels[pmid]) for pmid in pmids if pmid in case.labels][:ANSWERS]


def fit_models(cases: Sequence[Case]) -> list[Model]:
    """A model without each fold, and last the one with all."""
    cases = [case for case in cases if case.block != MISLABELLED]
    # In a block with several people, a pair of two people's papers is met from both sides.
    links = fit([link_examples(case, 0.5 if len(case.labels) > 10 else 1) for case in cases], penalty=0.5)
    models = [Model("", link, {}) for link in links]
    hits = fit([part for case in cases for part in hit_examples(case, models[case.fold])], penalty=2)
    return [model._replace(hit=hit) for model, hit in zip(models, hits, strict=True)]


def weights_module(model: Model, rarities: str) -> str:
    tables = "".join(
        f"\n# {meaning}\n{name} = {{\n" + "".join(f'    "{key}": {value},\n' for key, value in table.items()) + "}\n"
        for name, meaning, table in (
            ("LINK", "Log odds that two mentions are one person, for the features in `Block.features`.", model.link),
            ("HIT", "Log odds that a hit is the person's, for the features in `Inquiry.features`.", model.hit),
        )
    )
    version = hashlib.sha256((tables + rarities).encode()).hexdigest()[:8]
    heading = '"""The fitted weights. Written by `python -m training.attribution --write`."""'
    return f'{heading}\n\nVERSION = "{version}"\n{tables}'


class Outcome(NamedTuple):
    """`chances` has the labelled hits, less the known paper."""

    case: Case
    chances: dict[int, float]
    questions: list[int]
    needs_choice: bool = False
    range_holds: bool = False


def outcome(case: Case, model: Model, profile: Profile | None = None, decisions: Sequence[Decision] = ()) -> Outcome:
    chances = dict.fromkeys(case.labels.keys() - set(case.profile.evidence.known_pmids), 0.0)
    try:
        result = Attribution(profile or case.profile, case.papers, decisions, model)
    except InputError:
        return Outcome(case, chances, [])
    chances |= {pmid: hit.probability for pmid, hit in result.hits.items() if pmid in chances}
    low, high = result.count_range(case.labels)
    return Outcome(case, chances, result.questions(), bool(result.choices), low <= sum(case.labels.values()) <= high)


def with_affiliation(case: Case) -> Profile:
    """The name, and the institution in the person's address on the known paper."""
    paper = next(paper for paper in case.papers if paper.pmid in case.profile.evidence.known_pmids)
    authors = [bearer.author for bearer in NameMatcher(case.profile.names).bearers(paper.authors)]
    address = " ".join(text for number, text in paper.affiliations if paper.authors[number - 1] in authors)
    return Profile(case.profile.names, affiliations=tuple(_INSTITUTION.findall(address)[:1]))


def score(outcomes: Iterable[Outcome]) -> str:
    pairs = [(chance >= 0.5, o.case.labels[pmid]) for o in outcomes for pmid, chance in o.chances.items()]
    right, credited, theirs = sum(a and b for a, b in pairs), sum(a for a, _ in pairs), sum(b for _, b in pairs)
    return f"{right / max(credited, 1):.3f} / {right / theirs:.3f}" if theirs else ""


def print_row(title: str, outcomes: Sequence[Outcome], cell: Callable[[list[Outcome]], str] = score) -> None:
    parts = [[o for o in outcomes if o.case.source == source] for source in SOURCES]
    parts.insert(1, [o for o in parts[0] if o.case.block != MISLABELLED])
    print(f"| {title} | {' | '.join(cell(part) if part else '' for part in parts)} |", flush=True)


def share(holds: Callable[[Outcome], bool]) -> Callable[[list[Outcome]], str]:
    return lambda outcomes: f"{sum(map(holds, outcomes)) / len(outcomes):.0%}"


def report(cases: Sequence[Case], models: Sequence[Model], is_quick: bool) -> None:
    print("| precision / recall | `song` | `song` less one block | `gs` | `orcid` |\n|---|---|---|---|---|")
    guesses = [outcome(case, models[case.fold]) for case in cases]
    print_row("One known paper", guesses)
    reviewed = [
        outcome(o.case, models[o.case.fold], None, given) if (given := answers(o.case, o.questions)) else o
        for o in guesses
    ]
    print_row("After three answers", reviewed)
    print_row("The range holds the true count", guesses, share(lambda o: o.range_holds))
    if not is_quick:
        bare = [outcome(without_addresses(case), models[case.fold]) for case in cases if case.source == "song"]
        print_row("One known paper, no addresses", bare)
        for title, profiles in (
            ("A name alone", [(case, Profile(case.profile.names)) for case in cases]),
            ("A name and an affiliation", [(case, p) for case in cases if (p := with_affiliation(case)).affiliations]),
        ):
            outcomes = [outcome(case, models[case.fold], profile) for case, profile in profiles]
            print_row(title, outcomes)
            print_row("... people who are asked to choose", outcomes, share(lambda o: o.needs_choice))
            print_row("... the others", [o for o in outcomes if not o.needs_choice])
    print("\n| probability | hits | mean | share that is the person's |\n|---|---|---|---|")
    pairs = [(c, o.case.labels[pmid]) for o in guesses if o.case.block != MISLABELLED for pmid, c in o.chances.items()]
    chance, is_theirs = np.array(pairs).T
    for low, high in pairwise((0, 0.01, 0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95, 0.99, 1)):
        within = (chance >= low) & (chance < high)
        print(f"| {low} to {high} | {within.sum():,} | {chance[within].mean():.3f} | {is_theirs[within].mean():.3f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="default: `namesakes` in the folder PUBHARVEST_TEST_DATA")
    parser.add_argument("--write", action="store_true", help="replace the package's weights and rarities")
    parser.add_argument("--quick", action="store_true", help="measure only with a known paper")
    options = parser.parse_args()
    folder = options.data or Path(os.environ.get("PUBHARVEST_TEST_DATA", "")) / "namesakes"
    if not (folder / "labels.csv").is_file():
        parser.error(f"{folder} has no labels.csv. Name the folder of the labelled blocks.")
    cases = read_cases(folder)
    gc.freeze()
    if options.write:
        (PACKAGE / "rarity.tsv").write_text(rarities := rarity_table(cases), encoding="utf-8", newline="\n")
    models = fit_models(cases)
    if options.write:
        (PACKAGE / "weights.py").write_text(weights_module(models[-1], rarities), encoding="utf-8", newline="\n")
    report(cases, models, options.quick)


if __name__ == "__main__":
    main()
