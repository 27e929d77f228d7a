"""What a package says of itself: its README, and the versions that made it."""

import json
import platform
from collections.abc import Sequence
from importlib import metadata, resources

from jinja2 import Environment, StrictUndefined
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from pubharvest_dagster.reports.publish import ReportSet
from pubharvest_dagster.study.folder import Study


def write_documents(package: Study, reports: ReportSet, cleaned: Sequence[str]) -> None:
    """`cleaned` are the files from which e-mail addresses were removed."""
    template = resources.files(__package__).joinpath("templates", "README.md").read_text(encoding="utf-8")
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    readme = environment.from_string(template).render(
        manifest=json.loads(package.manifest_file.read_bytes()),
        has_decisions=any(package.folder.glob("decisions*")),
        settings=package.settings,
        is_fictional=package.is_fictional,
        reports=reports.reports.values(),
        cleaned=cleaned,
        python=platform.python_version(),
        system=platform.system(),
        commit=_commit(),
    )
    texts = {
        "README.md": readme,
        "constraints.txt": "".join(f"{name}=={version}\n" for name, version in sorted(_installed_versions().items())),
        ".gitattributes": "# Git must not change the line ends, which the checksums cover.\n* -text\n",
    }
    for name, text in texts.items():
        (package.folder / name).write_bytes(text.encode())


def _commit() -> str | None:
    """The commit that pubharvest was installed from, if it was from a repository."""
    origin = json.loads(metadata.distribution("pubharvest").read_text("direct_url.json") or "{}")
    commit: str | None = origin.get("vcs_info", {}).get("commit_id")
    return commit


def _installed_versions() -> dict[str, str]:
    """Of pubharvest and all that it needs, and of nothing else in the environment."""
    versions: dict[str, str] = {}
    seen, wanted = set(), [("pubharvest", "")]
    while wanted:
        name, extra = wanted.pop()
        if (name, extra) in seen:
            continue
        seen.add((name, extra))
        try:
            distribution = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            continue
        versions[name] = distribution.version
        for need in map(Requirement, distribution.requires or ()):
            if not need.marker or need.marker.evaluate({"extra": extra}):
                wanted += [(canonicalize_name(need.name), part) for part in ("", *need.extras)]
    return versions
