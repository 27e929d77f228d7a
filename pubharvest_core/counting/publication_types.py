"""What is known of NLM's publication types: their bins by default, and their former names."""

from pubharvest_core.inputs.model import TypeRule

NOTICE_TYPES = ("Expression of Concern", "Published Erratum", "Retraction Notice")
# In a user's table, this stands for `Journal Article` and has it decide only where no other listed type does.
ARTICLE_ALONE = "Journal Article (alone)"

_BINS = {
    1: (
        "Adaptive Clinical Trial",
        "Case Reports",
        "Clinical Conference",
        "Clinical Study",
        "Clinical Trial",
        "Clinical Trial Protocol",
        "Clinical Trial, Phase I",
        "Clinical Trial, Phase II",
        "Clinical Trial, Phase III",
        "Clinical Trial, Phase IV",
        "Clinical Trial, Veterinary",
        "Consensus Development Conference, NIH",
        "Consensus Statement",
        "Controlled Clinical Trial",
        "Equivalence Trial",
        "Guideline",
        "Meta-Analysis",
        "Multicenter Study",
        "Network Meta-Analysis",
        "Observational Study",
        "Observational Study, Veterinary",
        "Practice Guideline",
        "Pragmatic Clinical Trial",
        "Randomized Controlled Trial",
        "Randomized Controlled Trial, Veterinary",
        "Twin Study",
    ),
    3: (
        "Dataset",
        "Duplicate Publication",
        "Evaluation Study",
        "Introductory Journal Article",
        "Journal Article",
        "Seminal Article",
        "Technical Report",
        "Validation Study",
    ),
    4: ("Comment", "Editorial", "Letter"),
    0: (
        "Address",
        "Autobiography",
        "Bibliography",
        "Biography",
        "Collected Work",
        "Conference Proceedings",
        "Corrected and Republished Article",
        "Dictionary",
        "Directory",
        "Festschrift",
        "Government Publication",
        "Historical Article",
        "Interactive Tutorial",
        "Interview",
        "Lecture",
        "Legal Case",
        "Legislation",
        "News",
        "Newspaper Article",
        "Overall",
        "Patient Education Handout",
        "Periodical Index",
        "Personal Narrative",
        "Portrait",
        "Scientific Integrity Review",
        "Webcast",
    ),
}
_OVERRIDING_BINS = {
    2: (
        "Evidence Synthesis",
        "Review",
        "Review of Reported Cases",
        "Review, Multicase",
        "Review, Tutorial",
        "Scoping Review",
        "Systematic Review",
    ),
    # Publishers often give these the types of the paper that they concern, which would then count twice.
    0: ("Preprint", *NOTICE_TYPES),
}
BUILT_IN_RULES = tuple(
    sorted(
        TypeRule(name, number, override)
        for override, bins in ((False, _BINS), (True, _OVERRIDING_BINS))
        for number, names in bins.items()
        for name in names
    )
)
# The same bins as a user's own table must state them.
BUILT_IN_AS_OWN = tuple(
    rule._replace(publication_type=ARTICLE_ALONE) if rule.publication_type == "Journal Article" else rule
    for rule in BUILT_IN_RULES
)

# These say nothing of a paper's kind. Unless a table lists them they are passed over, without a warning.
NEUTRAL_TYPES = (
    "Comparative Study",
    "Electronic Supplementary Materials",
    "English Abstract",
    "Retracted Publication",
    "Video-Audio Media",
)
NEUTRAL_PREFIX = "Research Support"

FORMER_NAMES = {
    "Addresses": "Address",
    "Classical Article": "Seminal Article",
    "Collected Works": "Collected Work",
    "Congress": "Conference Proceedings",
    "Congresses": "Conference Proceedings",
    "Consensus Development Conference": "Consensus Statement",
    "Evaluation Studies": "Evaluation Study",
    "Government Publications": "Government Publication",
    "Lectures": "Lecture",
    "Legal Cases": "Legal Case",
    "Personal Narratives": "Personal Narrative",
    "Portraits": "Portrait",
    "Retraction of Publication": "Retraction Notice",
    "Validation Studies": "Validation Study",
    "Webcasts": "Webcast",
}
