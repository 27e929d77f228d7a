"""Full text in JATS and the NLM DTDs before it: finding articles in a reply, reading, showing and checking them."""
