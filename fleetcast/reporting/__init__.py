"""Tables, figures and files, from a result or a scenario. Nothing here needs the solver."""

from fleetcast.reporting._comparison import comparison, comparison_figure
from fleetcast.reporting._errors import OptionError, StoredResultError, UnknownNameError
from fleetcast.reporting._figures import result_figure, scenario_figure, scenario_figures
from fleetcast.reporting._files import FILE_TYPES, result_file, write_results
from fleetcast.reporting._headline import headline
from fleetcast.reporting._storage import dump_result, load_result
from fleetcast.reporting._sweep import SWEEP_FILE_TYPES, sweep_figure, sweep_file, sweep_summary, write_sweep

__all__ = [
    "FILE_TYPES",
    "SWEEP_FILE_TYPES",
    "OptionError",
    "StoredResultError",
    "UnknownNameError",
    "comparison",
    "comparison_figure",
    "dump_result",
    "headline",
    "load_result",
    "result_figure",
    "result_file",
    "scenario_figure",
    "scenario_figures",
    "sweep_figure",
    "sweep_file",
    "sweep_summary",
    "write_results",
    "write_sweep",
]
