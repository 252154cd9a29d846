"""Tables, figures and result files."""

from fleetcast.reporting._errors import OptionError, StoredResultError, UnknownNameError
from fleetcast.reporting._storage import dump_result, load_result

__all__ = ["OptionError", "StoredResultError", "UnknownNameError", "dump_result", "load_result"]
