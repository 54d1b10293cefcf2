"""The error that the commands show as one line, without a traceback."""


class InputError(ValueError):
    """Something that the user can mend. Its text is one line that names the cause."""
