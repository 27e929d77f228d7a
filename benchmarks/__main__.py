"""Run every benchmark, each in a process of its own. Any arguments, such as `--small`, are passed on."""

import subprocess
import sys

NAMES = (
    "start_up",
    "live_harvest",
    "request_budget",
    "mirror_load",
    "mirror_search",
    "mirror_growth",
    "large_roster",
    "panel",
    "groups",
    "robustness",
    "colleagues",
    "review",
    "journal_weights",
    "archive_add",
    "workbooks",
    "code_pages",
)

for name in NAMES:
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *sys.argv[1:]], check=True)
