"""`index.html`: what needs attention, the roster and each person's papers, in one file that needs no network."""

from pubharvest_dagster.reports.overview.page import OVERVIEW_FILE, write_overview

__all__ = ["OVERVIEW_FILE", "write_overview"]
