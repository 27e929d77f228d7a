"""Expected errors. Each message is a sentence for the user that says what is wrong and what to do."""


class PubharvestError(Exception):
    """Something that the user can mend. The command line prints it without a traceback."""


class InputError(PubharvestError):
    """A table, setting or argument cannot be used."""


class QueryError(PubharvestError):
    """A query is malformed, or cannot be evaluated."""


class RecordError(PubharvestError):
    """A file or reply that should hold records is damaged."""
