"""From a hit to a count: names, positions, bins, verdicts and flags."""
