"""Users' files as tables, whatever program saved them. Weather tables and calibration both read through here.

archives -> text and sheets (grids of text cells) -> numbers, stamps and units (cells) -> tables.
bulk reads all columns of a large table at once, and years arranges its rows as weather years.
"""

from fleetcast.reading.archives import MAX_FILES, File, load_file, unpack
from fleetcast.reading.bulk import Columns, read_columns
from fleetcast.reading.errors import Notes, ReadingError, counted, errors_named, listed
from fleetcast.reading.numbers import ColumnContext, decimal_mark, is_missing, is_number, parse_numbers
from fleetcast.reading.shapes import sample_rows
from fleetcast.reading.sheets import TEXT, Sheet, read_sheets
from fleetcast.reading.stamps import (
    DAY,
    HOUR,
    ZONE_HOURS,
    Stamps,
    day_numbers,
    describe_time,
    is_clock,
    is_date,
    month_number,
    parse_stamps,
    stamps_of_numbers,
    time_of_day,
    zone_after,
)
from fleetcast.reading.table_finding import find_number_table, find_table
from fleetcast.reading.tables import WEATHER_YEAR_WORDS, YEAR_WORDS, DataTable, names_time, names_year
from fleetcast.reading.text import normalised, words
from fleetcast.reading.units import (
    GW_PER_UNIT,
    MWH_PER_QUANTITY,
    MWH_PER_TONNE_OF_COAL,
    POWER_UNITS,
    SHARE_UNITS,
    PriceUnit,
    exchange_rates,
    name_and_unit,
    power_units,
    price_unit,
)
from fleetcast.reading.years import DAYS, rows_by_year

__all__ = [
    "DAY",
    "DAYS",
    "GW_PER_UNIT",
    "HOUR",
    "MAX_FILES",
    "MWH_PER_QUANTITY",
    "MWH_PER_TONNE_OF_COAL",
    "POWER_UNITS",
    "SHARE_UNITS",
    "TEXT",
    "WEATHER_YEAR_WORDS",
    "YEAR_WORDS",
    "ZONE_HOURS",
    "ColumnContext",
    "Columns",
    "DataTable",
    "File",
    "Notes",
    "PriceUnit",
    "ReadingError",
    "Sheet",
    "Stamps",
    "counted",
    "day_numbers",
    "decimal_mark",
    "describe_time",
    "errors_named",
    "exchange_rates",
    "find_number_table",
    "find_table",
    "is_clock",
    "is_date",
    "is_missing",
    "is_number",
    "listed",
    "load_file",
    "month_number",
    "name_and_unit",
    "names_time",
    "names_year",
    "normalised",
    "parse_numbers",
    "parse_stamps",
    "power_units",
    "price_unit",
    "read_columns",
    "read_sheets",
    "rows_by_year",
    "sample_rows",
    "stamps_of_numbers",
    "time_of_day",
    "unpack",
    "words",
    "zone_after",
]
