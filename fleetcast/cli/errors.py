"""The error that every command may raise."""


class UsageError(Exception):
    """Something that the user can mend. The command prints it without a traceback and exits with 2."""
