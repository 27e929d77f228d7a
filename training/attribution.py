"""Fit the attribution model to labelled people, and measure it on people whom the fit did not see."""

import argparse
import gc
import hashlib
import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

import pubharvest_core.attribution
from pubharvest_core.attribution.careers import SET_WEIGHTS, Model, find_careers
from pubharvest_core.attribution.features import Features, weighted_sum
from pubharvest_core.attribution.forest import probability
from pubharvest_core.attribution.papers import Numbers
from pubharvest_core.inputs.model import Profile
from training.corpus import FOLDS, Case, read_cases
from training.rarities import rarity_table
from training.scores import report

PACKAGE = Path(pubharvest_core.attribution.__file__).parent
# The share of labels that the fit takes to be wrong, so that those cannot pull a weight far.
LABEL_NOISE = 0.003
PENALTY = 1.0
# Here one oncologist's 200 editorials are labelled as three people's, one for each employer. The block is scored like
# any other, but is not learned from.
MISLABELLED = "markman m"
# The same people stand in three sources, and a block of `song` is met once for each of its people.
SOURCE_WEIGHTS = {
    "mcmaster": 0.6,
    "aged": 0.4,
    "crowded": 1,
    "own": 1,
    "song": 0.5,
    "gs": 2,
    "initials": 0.2,
    "orcid": 0.3,
}
# The pairs that the rounds compare depend on the weights, so the fit is made again on the pairs of the last one.
PASSES = 3
_FIRST_GUESS = {"constant": -2.0, "coauthors_shared": 5.0, "place_likeness": 4.0, "topic_overlap": 5.0}
_STAGES = Model._fields[1:]


class Examples(NamedTuple):
    """A row for each pair of groups."""

    features: Features
    is_same: Numbers
    weight: Numbers
    fold: Numbers


def examples_of(cases: Sequence[Case], model: Model) -> dict[str, list[Examples]]:
    """For each stage, the pairs that it compares and of which at least one group is a labelled person's."""
    blocks = [case.mentions for case in cases]
    owner = np.repeat(np.arange(len(cases)), [len(block.candidates) for block in blocks])
    label = np.array(
        [case.labels.get(pmid, np.nan) for case in cases for pmid in case.mentions.candidates["pmid"].to_pylist()],
        float,
    )
    # A long career weighs more than a short one, but not in proportion.
    weight = np.array([SOURCE_WEIGHTS[case.source] * min(1, 100 / len(case.theirs)) ** 0.5 for case in cases])
    fold, found = np.array([case.fold for case in cases]), defaultdict(list)

    def observe(stage: str, features: Features, member_of: Numbers, one: Numbers, other: Numbers) -> None:
        labelled = np.bincount(member_of, ~np.isnan(label))
        is_theirs = np.bincount(member_of, label == 1) > labelled / 2
        case = owner[np.unique(member_of, return_index=True)[1]][one]
        sides = is_theirs[one].astype(int) + is_theirs[other]
        kept = (labelled[one] > 0) & (labelled[other] > 0) & (sides > 0) & (features["on_one_paper"] == 0)
        # A wrong link costs more the more it moves.
        worth = weight[case] * np.exp(features["smaller_size"] / 2)
        columns = {name: values[kept].astype(np.float32) for name, values in features.items()}
        found[stage].append(Examples(columns, sides[kept] == 2, worth[kept], fold[case[kept]]))

    find_careers(blocks, model, observe)
    return found


def fit(examples: Sequence[Examples], left_out: Sequence[int]) -> list[dict[str, float]]:
    """Logistic regressions that allow for wrong labels, one without each of these folds."""
    features = {name: np.concatenate([part.features[name] for part in examples]) for name in examples[0].features}
    y, weight, fold = (np.concatenate(column) for column in list(zip(*examples, strict=True))[1:])
    names = [name for name in features if name not in SET_WEIGHTS]
    x, offset = np.column_stack([features[name] for name in names]), weighted_sum(features, SET_WEIGHTS)
    fitted, beta = [], np.zeros(len(names))
    for number in left_out:
        used = weight * (fold != number)
        for _ in range(30):  # Fisher scoring
            clean = probability(x @ beta.astype(np.float32) + offset)
            noisy = LABEL_NOISE + (1 - 2 * LABEL_NOISE) * clean
            slope = (1 - 2 * LABEL_NOISE) * clean * (1 - clean)
            scale = used * slope / (noisy * (1 - noisy))
            information = (x.T * (scale * slope).astype(np.float32)) @ x + PENALTY * np.eye(len(names))
            step = np.linalg.solve(information, x.T @ (scale * (y - noisy)).astype(np.float32) - PENALTY * beta)
            beta += step
            if abs(step).max() < 0.005:
                break
        fitted.append(dict(zip(names, beta.round(2).tolist(), strict=True)))
    return fitted


def by_initials(case: Case) -> Case:
    """The person among everyone with their initial, and no forenames. Few labelled namesakes share a forename."""
    name = case.profile.names[0]
    mentions = case.library.mentions(Profile((name._replace(forenames=name.forenames[:1]),)))
    column = mentions.candidates.schema.get_field_index("forename")
    initials = pc.utf8_slice_codeunits(mentions.candidates["forename"], 0, 1)
    return case._replace(
        source="initials",
        mentions=mentions._replace(candidates=mentions.candidates.set_column(column, "forename", initials)),
    )


def fit_models(cases: Sequence[Case]) -> list[Model]:
    """A model without each fold, and last the one with all."""
    cases = [case for case in cases if case.block != MISLABELLED]
    cases += [by_initials(case) for case in cases if case.source == "song" and len(case.theirs) > 3]
    model = Model("", *[_FIRST_GUESS] * len(_STAGES))
    for _ in range(PASSES - 1):
        examples = examples_of(cases, model)
        model = Model("", *(fit(examples[stage], [FOLDS])[0] for stage in _STAGES))
    examples = examples_of(cases, model)
    return [
        Model("", *weights)
        for weights in zip(*(fit(examples[stage], range(FOLDS + 1)) for stage in _STAGES), strict=True)
    ]


def weights_module(model: Model, rarities: str) -> str:
    rows = "".join(f'    "{name}": {tuple(stage[name] for stage in model[1:])},\n' for name in model.papers)
    version = hashlib.sha256((rows + rarities).encode()).hexdigest()[:8]
    return (
        '"""The fitted weights. Written by `python -m training.attribution --write`."""\n\n'
        f'VERSION = "{version}"\n\n'
        "# What each feature adds to the log odds that a pair is one person: of papers, and of groups.\n"
        f"WEIGHTS = {{\n{rows}}}\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="default: the folder PUBHARVEST_TEST_DATA")
    parser.add_argument("--write", action="store_true", help="replace the package's weights and rarities")
    options = parser.parse_args()
    data = options.data or Path(os.environ.get("PUBHARVEST_TEST_DATA", ""))
    if not (data / "careers" / "labels.csv").is_file():
        parser.error(f"{data} has no careers/labels.csv. Name the folder of the labelled data.")
    if options.write:
        (PACKAGE / "rarity.tsv").write_text(rarities := rarity_table(data), encoding="utf-8", newline="\n")
    cases = list(read_cases(data))
    gc.freeze()
    models = fit_models(cases)
    if options.write:
        (PACKAGE / "weights.py").write_text(weights_module(models[-1], rarities), encoding="utf-8", newline="\n")
    report(cases, models, MISLABELLED)


if __name__ == "__main__":
    main()
