"""Tables, figures and files, from a result. Nothing here needs the solver."""

from fleetcast.reporting.answer import headline
from fleetcast.reporting.answer.printed import headline_html as headline_html
from fleetcast.reporting.answer.printed import headline_text as headline_text
from fleetcast.reporting.errors import OptionError, StoredResultError, UnknownNameError
from fleetcast.reporting.exports.files import FILE_TYPES, result_file, write_results
from fleetcast.reporting.exports.pypsa_network import pypsa_zip as pypsa_zip
from fleetcast.reporting.exports.pypsa_network import write_pypsa
from fleetcast.reporting.figures import result_figure
from fleetcast.reporting.figures import scenario_figure as scenario_figure
from fleetcast.reporting.figures import scenario_figures as scenario_figures
from fleetcast.reporting.notebook import Comparison, Sweep, compare, figure, sweep, tables
from fleetcast.reporting.stored_form import dump_result, load_result
from fleetcast.reporting.studies.comparison import comparison_figure as comparison_figure
from fleetcast.reporting.studies.comparison import comparison_summary as comparison_summary
from fleetcast.reporting.studies.sensitivity import sensitivity_figure as sensitivity_figure
from fleetcast.reporting.studies.sensitivity import sensitivity_summary as sensitivity_summary
from fleetcast.reporting.studies.sweep import SWEEP_FILE_TYPES as SWEEP_FILE_TYPES
from fleetcast.reporting.studies.sweep import sweep_figure as sweep_figure
from fleetcast.reporting.studies.sweep import sweep_file as sweep_file
from fleetcast.reporting.studies.sweep import sweep_summary as sweep_summary
from fleetcast.reporting.studies.sweep import write_sweep as write_sweep
from fleetcast.reporting.studies.variations import input_variations as input_variations

__all__ = [
    "FILE_TYPES",
    "Comparison",
    "OptionError",
    "StoredResultError",
    "Sweep",
    "UnknownNameError",
    "compare",
    "dump_result",
    "figure",
    "headline",
    "load_result",
    "result_figure",
    "result_file",
    "sweep",
    "tables",
    "write_pypsa",
    "write_results",
]
