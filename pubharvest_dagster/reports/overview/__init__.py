"""The study's page: what needs attention, the roster, the queue of people to review, and each person's papers.

`page` puts the scripts of `templates/` around the blocks that `data` makes. As a file, such as `index.html`, the page
holds all its blocks. Served by `pubharvest review` it holds none, and asks for one person at a time.
"""

OVERVIEW_FILE = "index.html"
