class UsageError(Exception):
    """Something that the user can mend. The command prints it without a traceback and exits with 2."""
