"""`pubharvest.toml`. Each setting's description is also its comment in a new file and its entry in the docs."""

import re
import tomllib
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from pubharvest_core.counting.report_columns import DEFAULT_SECTIONS, parse_sections, parse_years
from pubharvest_core.encoding import unicode_encoding
from pubharvest_core.errors import InputError
from pubharvest_core.query.languages import LANGUAGE_NAMES

_FORWARD_SLASHES = "in a path, write / for a backslash"


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    people: str | list[str] = Field(
        "people.csv",
        description="The roster: a file or a list of files. Paths are absolute, or start from the study folder.",
    )
    id_column: str = Field(
        "",
        description="The heading of the roster's ids; empty for setnb or another usual one, `none` to make them "
        "from the names.",
    )
    group_by: str = Field(
        "", description="The heading of the roster's groups, such as departments, for groups.csv; empty for none."
    )
    member_from: str = Field(
        "", description="The heading of the dates on which appointments start. They limit groups and bibliographies."
    )
    member_until: str = Field("", description="The heading of the dates on which appointments end.")
    publication_types: str = Field("", description="The table of types and bins; empty for the built-in one.")
    journal_weights: str | list[str] = Field("", description="The journal weights: a file, a list of files, or empty.")
    weight_column: str = Field(
        "", description="The heading of the column that has the weights; empty for the JIF, CiteScore or SJR."
    )
    source: Literal["pubmed", "mirror"] = Field("pubmed", description="Where to search: `pubmed` or `mirror`.")
    attribution: Literal["query", "evidence", "off"] = Field(
        "query",
        description="What decides in rows that have a query. `query`: the query does, "
        "and evidence flags doubtful papers. `evidence`: evidence decides among its hits. "
        "`off`: evidence is not looked at.",
    )
    threshold: float = Field(
        0.5, ge=0.05, le=0.95, description="Where evidence decides, a paper counts from this probability on."
    )
    languages: list[str] = Field(["eng"], description="MEDLINE codes of the languages that count; empty for all.")
    keep_unbinned: bool = Field(False, description="Also count papers of bin 0 or of no listed type, in the totals.")
    sections: list[str] = Field(
        list(DEFAULT_SECTIONS), description="The sets of bins that get their own columns in the People report."
    )
    years: str = Field(
        "", description='The years of a balanced panel, as "1970-2025"; empty for each person\'s first to last paper.'
    )
    count_year: Literal["issue", "online"] = Field(
        "issue", description="The year in which a paper counts: that of its `issue`, or in which it appeared `online`."
    )
    max_tie_authors: int = Field(
        0, ge=0, description="A paper with more authors than this makes no co-author tie; 0 for no limit."
    )
    fold_headings: bool = Field(
        False, description="In mesh.csv, count MeSH headings without their subheadings and the stars of major topics."
    )
    max_hits: int = Field(
        50_000,
        gt=0,
        description="A query with more hits than this fails, and so does a surname and initial with no evidence.",
    )
    email: str = Field(
        "", description="Sent to NCBI with each request, so that they can write to you before blocking you."
    )
    timeout: float = Field(30, gt=0, description="Seconds of silence after which a request is given up.")
    attempts: int = Field(6, ge=1, le=20, description="How often a request or a download is tried.")
    retry_wait: float = Field(0.5, ge=0, description="Seconds before the second attempt; it doubles with each.")
    refresh_time: str = Field("02:00", description="When `nightly_refresh` starts.")
    refresh_zone: str = Field("America/New_York", description="The time zone of `refresh_time`.")
    mirror: str = Field("mirror", description="The mirror's folder, which studies may share.")
    mirror_source: str = Field("", description="The address or folder from which a refresh updates the mirror.")
    slim: bool = Field(False, description="Leave abstracts and other long texts in the mirror. No count changes.")
    pmc: str = Field("pmc", description="The full-text archive's folder, which studies may share.")
    pmc_bucket_url: str = Field(
        "https://pmc-oa-opendata.s3.amazonaws.com/", description="The address of PMC's bucket of open articles."
    )
    idconv_url: str = Field(
        "https://pmc.ncbi.nlm.nih.gov/tools/idconv/api/v1/articles/", description="The address of PMC's id converter."
    )
    full_text: bool = Field(False, description="Fetch the full text of credited papers with each harvest.")
    citations: bool | str = Field(
        False, description="Citations from NIH's iCite: true for its API, or the path of a snapshot or an export."
    )
    icite_url: str = Field("https://icite.od.nih.gov/api/", description="The address of iCite's API.")

    @property
    def is_slim(self) -> bool:
        return self.slim and self.source == "mirror"

    @property
    def people_files(self) -> list[str]:
        return _paths(self.people)

    @property
    def weight_files(self) -> list[str]:
        return _paths(self.journal_weights)

    @property
    def year_bounds(self) -> dict[str, int | None]:
        """`first_year` and `last_year` of the panel, which are None if the study has none."""
        first, last = parse_years(self.years) if self.years else (None, None)
        return {"first_year": first, "last_year": last}

    @field_validator("people", "publication_types", "journal_weights", "mirror", "mirror_source", "pmc", "citations")
    @classmethod
    def _path_without_escapes(cls, path: str | list[str] | bool) -> str | list[str] | bool:
        r"""TOML reads `data\new` as `data`, a line break and `ew`."""
        if not isinstance(path, bool) and re.search(r"[\b\t\n\f\r]", "".join(path)):
            raise ValueError(_FORWARD_SLASHES)
        return path

    @field_validator("people")
    @classmethod
    def _some_file(cls, people: str | list[str]) -> str | list[str]:
        if not _paths(people):
            raise ValueError('name a file, as in "people.csv", or several, as in ["stars.csv", "colleagues.csv"]')
        return people

    @field_validator("languages", "sections", mode="before")
    @classmethod
    def _split_text(cls, value: Any) -> Any:
        items = value.split(",") if isinstance(value, str) else value
        return [str(item).strip().lower() for item in items if str(item).strip()] if isinstance(items, list) else value

    @field_validator("languages")
    @classmethod
    def _known_languages(cls, codes: list[str]) -> list[str]:
        if unknown := [code for code in codes if code not in LANGUAGE_NAMES]:
            raise ValueError(f"{', '.join(unknown)} is not a MEDLINE language code, such as eng, fre, ger or spa")
        return codes

    @field_validator("sections")
    @classmethod
    def _valid_sections(cls, sections: list[str]) -> list[str]:
        parse_sections(sections)
        return sections

    @field_validator("years", mode="before")
    @classmethod
    def _valid_years(cls, years: object) -> str:
        return "" if years == "" else "{}-{}".format(*parse_years(str(years)))

    @field_validator("refresh_time")
    @classmethod
    def _time_of_day(cls, time: str) -> str:
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", time):
            raise ValueError('write the time as "02:00"')
        return time

    @field_validator("refresh_zone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{zone} is not a time zone, such as Europe/Paris") from None
        return zone


def _paths(setting: str | list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, [setting] if isinstance(setting, str) else setting)))


def checked_settings(values: dict[str, Any], origin: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problems = [
            f"`{problem['loc'][0]}`: "
            + (
                "no such setting"
                if problem["type"] == "extra_forbidden"
                else problem["msg"].removeprefix("Value error, ")
            )
            for problem in error.errors()
        ]
        raise InputError(f"{origin}: {'; '.join(problems)}.") from None


def read_settings(path: Path) -> Settings:
    data = path.read_bytes()
    try:
        values = tomllib.loads(data.decode(unicode_encoding(data)))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        advice = f" {_FORWARD_SLASHES.capitalize()}." if b"\\" in data else ""
        raise InputError(f"{path} cannot be read: {error}.{advice}") from None
    return checked_settings(values, str(path))


def toml_value(value: object) -> str:
    """On one line, so that a `#` can stand before it."""
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()


def settings_text(settings: Settings) -> str:
    """Defaults stand as comments, so the file lists every setting and any of them can be added at its end."""
    entries = []
    for name, field in Settings.model_fields.items():
        value = getattr(settings, name)
        is_chosen = name in ("people", "source") or value != field.default
        entries.append(f"# {field.description}\n{'' if is_chosen else '# '}{name} = {toml_value(value)}\n")
    return "\n".join(entries)
