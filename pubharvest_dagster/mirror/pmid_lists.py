"""PMIDs as the user gives them: on the command line, or in list files."""

import re
from collections.abc import Iterable
from pathlib import Path

from pubharvest_core.errors import InputError

_PMID = re.compile(r"0*[1-9]\d{0,17}", re.ASCII)


def pmids_in(arguments: Iterable[str]) -> list[int]:
    """Each argument is a PMID or names a list. Each PMID comes once, in the order given."""
    lists = ([pmid] if (pmid := as_pmid(argument)) else read_pmid_list(Path(argument)) for argument in arguments)
    return list(dict.fromkeys(pmid for pmids in lists for pmid in pmids))


def as_pmid(argument: str) -> int | None:
    """None if the argument is not a number, and so names a file."""
    if not (argument.isascii() and argument.isdigit()):
        return None
    if not _PMID.fullmatch(argument):
        raise InputError(f"{argument} is not a PMID.")
    return int(argument.lstrip("0"))


def read_pmid_list(path: Path) -> list[int]:
    """PMIDs parted by line ends, spaces or commas. A line that starts with # is a comment."""
    if not path.exists() or path.is_dir():
        raise InputError(f"{path} is neither a PMID nor a file of PMIDs. Check the name.")
    data = path.read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    pmids = []
    for number, line in enumerate(text.splitlines(), start=1):
        for word in line.partition("#")[0].replace(",", " ").split():
            if not _PMID.fullmatch(word):
                raise InputError(f"{path}, line {number}: {word[:40]!r} is not a PMID. Write one PMID on each line.")
            pmids.append(int(word.lstrip("0")))
    return pmids
