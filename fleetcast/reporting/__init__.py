"""Tables, figures and files, from a result. Nothing here needs the solver."""

from fleetcast.reporting.answer import headline
from fleetcast.reporting.errors import OptionError, StoredResultError, UnknownNameError
from fleetcast.reporting.exports.files import FILE_TYPES, result_file, write_results
from fleetcast.reporting.figures import result_figure
from fleetcast.reporting.stored_form import dump_result, load_result

__all__ = [
    "FILE_TYPES",
    "OptionError",
    "StoredResultError",
    "UnknownNameError",
    "dump_result",
    "headline",
    "load_result",
    "result_figure",
    "result_file",
    "write_results",
]
