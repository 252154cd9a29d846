"""Files laid out as operators lay theirs out, with made-up values."""

import pandas as pd
import pytest

from tests.calibration.files import (
    HOUR,
    assert_week,
    day_periods,
    fit,
    mw,
    refusal,
    text,
    times,
    warned,
    workbook,
)

PARIS, NEW_YORK = times("Europe/Paris"), times("America/New_York")
QUARTERS = times("Europe/Paris", "15min")
NAIVE = times()
QUARTER = HOUR / 4


def utc(time):
    return time.tz_convert("UTC")


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def entsoe_in_utc():
    header = '"Time (UTC)","Day-ahead Total Load Forecast [MW] - BZN|FR","Actual Total Load [MW] - BZN|FR"'
    rows = (f'"{utc(t):%d.%m.%Y %H:%M} - {utc(t + HOUR):%d.%m.%Y %H:%M}","50000","{mw(t)}"' for t in PARIS)
    return text(header, rows), len(PARIS)


def entsoe_new_export():
    def stamp(time):
        return f"{time:%d/%m/%Y %H:%M:%S}" + (f" ({time:%Z})" if time.day == 27 and time.hour == 2 else "")

    header = '"MTU (CET/CEST)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"'
    rows = (f'"{stamp(t)} - {stamp(t + QUARTER)}","BZN|NL","{mw(t)}.00","n/e"' for t in QUARTERS)
    return text(header, rows), len(QUARTERS)


def entsoe_with_whole_lines_quoted():
    content, points = entsoe_new_export()
    lines = [
        '"' + line.replace('"', "", 2).replace('"', '""') + '"' for line in content.decode().splitlines()
    ]
    return "\n".join(lines).encode(), points


def eco2mix_with_every_other_row_empty():
    rows = [
        f"France\tDonnées\t{t:%Y-%m-%d\t%H:%M}\t{'' if t.minute % 30 else mw(t)}\t50000\t{t.day}\t"
        for t in times(step="15min")
    ]
    header = "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1\tFioul"
    return text(header, [*rows, "Données provisoires, sans garantie."], "latin-1"), 2 * len(NAIVE)


def smard_with_two_columns_of_time():
    header = "\ufeffDatum;Anfang;Ende;Gesamt (Netzlast) [MWh];Residuallast [MWh];Pumpspeicher [MWh]"
    rows = (f"{t:%d.%m.%Y;%H:%M};{t + QUARTER:%H:%M};{german(mw(t) / 4)};1.200,50;-" for t in QUARTERS)
    return text(header, rows, newline="\r\n"), len(QUARTERS)


def smard_in_english():
    header = (
        "Start date;End date;grid load [MWh];Grid load incl. hydro pumped storage [MWh];Residual load [MWh]"
    )
    rows = (
        f"{t:%b} {t.day}, {t:%Y %I:%M %p};{t + HOUR:%b %d, %Y %I:%M %p};{mw(t):,.2f};{mw(t) + 90:,.2f};9.5"
        for t in PARIS
    )
    return text(header, rows), len(PARIS)


def neso_in(index):
    rows = (f"{t:%d-%b-%Y},{n},{mw(t)},{mw(t) + 900},{mw(t) - 900}".upper() for t, n in day_periods(index))
    return text("SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,ENGLAND_WALES_DEMAND", rows), len(index)


def neso_in_autumn():
    return neso_in(times("Europe/London", "30min"))


def neso_in_spring():
    return neso_in(times("Europe/London", "30min", "2024-03-25", "2024-04-08"))


def ercot():
    rows = [
        [f"{t:%m/%d/%Y} {t.hour + 1:02}:00{' DST' * t.fold}", mw(t) * 0.5, mw(t) * 0.3, mw(t) * 0.2, mw(t)]
        for t in NEW_YORK
    ]
    return workbook(Sheet1=[["Hour Ending", "COAST", "EAST", "WEST", "ERCOT"], *rows]), len(NEW_YORK)


def pjm_with_zones_and_their_total():
    header = "datetime_beginning_utc,datetime_beginning_ept,nerc_region,load_area,mw,is_verified"
    rows = (
        f"{utc(t):%m/%d/%Y %I:%M:%S %p},{t:%m/%d/%Y %I:%M:%S %p},{region},{area},{mw(t) * share:.3f},True"
        for t in NEW_YORK
        for region, area, share in (
            ("RFC", "AE", 0.25),
            ("RFC", "BC", 0.25),
            ("SERC", "DOM", 0.5),
            ("RTO", "RTO", 1),
        )
    )
    return text(header, rows), len(NEW_YORK)


def caiso():
    header = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,LOAD_TYPE,OPR_DT,OPR_HR,OPR_INTERVAL,POS,MW,GROUP"
    rows = (
        f"{utc(t):%Y-%m-%dT%H:%M:%S}-00:00,{utc(t + HOUR):%Y-%m-%dT%H:%M:%S}-00:00,"
        f"0,{t:%Y-%m-%d},{n},0,3.8,{mw(t)},1"
        for t, n in day_periods(times("America/Los_Angeles"))
    )
    return text(header, rows), len(NEW_YORK)


def eia():
    header = (
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,"
        "Demand Forecast (MW),Demand (MW),Net Generation (MW),Demand (MW) (Adjusted)"
    )
    rows = (
        f"ISNE,{t:%m/%d/%Y},{n},{t.tz_localize(None) + HOUR:%m/%d/%Y %I:%M:%S %p},"
        f"{utc(t + HOUR):%m/%d/%Y %I:%M:%S %p},"
        f'"50,000","{mw(t):,}","48,000","{mw(t) + 50:,}"'
        for t, n in day_periods(NEW_YORK)
    )
    return text(header, rows), len(NEW_YORK)


def hours_ending_with_their_zone():
    rows = (f"PJM,{t + HOUR:%m/%d/%Y %I %p %Z},{mw(t)}".replace("AM", "a.m.") for t in NEW_YORK)
    return text("Region Code,Timestamp (Hour Ending),Demand (MWh)", rows), len(NEW_YORK)


def ieso():
    header = "\\Hourly Demand,,,\n\\Created at 2025-01-31 07:30,,,\nDate,Hour,Market Demand,Ontario Demand"
    return text(header, (f"{t:%Y-%m-%d},{t.hour + 1},{mw(t) + 2000},{mw(t)}" for t in NAIVE)), len(NAIVE)


def aemo():
    index = times(step="30min")
    rows = (f'NSW1,"{t + HOUR / 2:%Y/%m/%d %H:%M:%S}",{mw(t)},89.88,TRADE' for t in index)
    return text("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", rows), len(index)


def terna_newest_first():
    rows = [
        [t.tz_localize(None), mw(t) * share, 50_000.5 * share, zone]
        for t in PARIS[::-1]
        for zone, share in (("North", 0.6), ("Italy", 1), ("South", 0.4))
    ]
    header = ["Date", "Total Load [MW]", "Forecast Total Load [MW]", "Bidding Zone"]
    return workbook(Export=[header, *rows, ["Applied filters: Year is 2024"]]), len(PARIS)


def ree():
    rows = (f"1293;Demanda real;8741;Península;{mw(t)}.0;{t.isoformat()}" for t in PARIS)
    return text("id;name;geoid;geoname;value;datetime", rows), len(PARIS)


def elia():
    header = "Datetime;Resolution code;Total Load;Most recent forecast;Most recent P10;Day-ahead 6PM forecast"
    return text(header, (f"{t.isoformat()};PT15M;{mw(t)}.0;5.1;4.2;6.3" for t in QUARTERS[::-1])), len(
        QUARTERS
    )


def opsd():
    header = "utc_timestamp,cet_cest_timestamp,DE_load_actual_entsoe,DE_load_forecast,DE_solar"
    rows = (f"{utc(t):%Y-%m-%dT%H:%M:%SZ},{t:%Y-%m-%dT%H:%M:%S%z},{mw(t)},50000,{t.hour}" for t in PARIS)
    return text(header, rows), len(PARIS)


def tepco():
    rows = (f"{t.year}/{t.month}/{t.day},{t.hour}:00,{mw(t) // 10},6000" for t in NAIVE)
    return text("2024/11/5 5:40 UPDATE\n\nDATE,TIME,実績(万kW),供給力想定値(万kW)", rows, "cp932"), len(NAIVE)


def gas_beside_electricity():
    header = "Date - Heure;Consommation gaz (MW);Consommation électricité (MW);Consommation totale (MW)"
    return text(header, (f"{t.isoformat()};30000;{mw(t)};{mw(t) + 30_000}" for t in PARIS)), len(PARIS)


def html_named_as_a_workbook():
    rows = (f"<tr><td>{t:%d/%m/%Y %H:%M}</td><td><b>{german(mw(t))}</b></td></tr>" for t in NAIVE)
    return text("<html><table><tr><th>Fecha</th><th>Demanda&nbsp;(MW)</th></tr>", rows), len(NAIVE)


def a_column_for_each_hour():
    header = "Date," + ",".join(f"HE{hour:02}" for hour in range(1, 25)) + ",Total"
    rows = (
        f"{day:%Y-%m-%d}," + ",".join(str(mw(day + n * HOUR)) for n in range(24)) + ",1"
        for day in NAIVE[::24]
    )
    return text(header, rows), len(NAIVE)


def year_month_day_and_hour_apart():
    rows = (f"{t.year},{t.month},{t.day},{t.hour},{mw(t) / 1000}" for t in NAIVE)
    return text("Year,Month,Day,Hour,demand_gw", rows), len(NAIVE)


def each_date_written_once():
    rows = [[None if t.hour else t.date(), t.time(), mw(t) / 1000] for t in NAIVE]
    header = [
        ["Hourly report"],
        ["Issued", pd.Timestamp("2024-12-01")],
        [],
        ["Date", "Time", "Load"],
        [None, None, "GW"],
    ]
    return workbook(Notes=[["About this file"]], Data=[*header, *rows, ["Total", None, 9e4]]), len(NAIVE)


def a_sheet_for_each_month():
    sheets = {
        name: [["Time", "Load (MW)"], *([t, mw(t)] for t in NAIVE if t.month == month)]
        for name, month in (("Oct", 10), ("Nov", 11))
    }
    return workbook(**sheets), len(NAIVE)


def hours_as_ranges():
    rows = (
        f"{t:%d-%m-%Y};{t.hour:02}\xa0-\xa0{(t.hour + 1) % 24:02};{mw(t):,}".replace(",", " ") for t in PARIS
    )
    return text("Consumption in MWh\n;Hours;NO", rows, "cp1252"), len(PARIS)


def forecast_and_actual_stacked():
    rows = (
        f"{t:%Y-%m-%d %H:%M},{kind},{value},GW"
        for t in NAIVE
        for kind, value in (("Forecast", 50), ("Actual", mw(t) / 1000))
    )
    return text("period,type,value,unit", rows), len(NAIVE)


@pytest.mark.parametrize(
    "layout",
    [
        entsoe_in_utc, entsoe_new_export, entsoe_with_whole_lines_quoted, eco2mix_with_every_other_row_empty,
        smard_with_two_columns_of_time, smard_in_english, neso_in_autumn, neso_in_spring, ercot,
        pjm_with_zones_and_their_total, caiso, eia, ieso, aemo, terna_newest_first, ree, elia, opsd, tepco,
        a_column_for_each_hour, year_month_day_and_hour_apart, each_date_written_once, a_sheet_for_each_month,
        hours_ending_with_their_zone,
        gas_beside_electricity, html_named_as_a_workbook, hours_as_ranges, forecast_and_actual_stacked,
    ],
)  # fmt: skip
def test_a_layout_reads_right_with_no_option(layout):
    content, points = layout()
    assert_week(fit(content), points)


def test_utc_with_no_country_warns_until_the_zone_is_given():
    rows = (
        f"{utc(t):%Y-%m-%dT%H:%M:%S}.000Z;{utc(t + HOUR):%Y-%m-%dT%H:%M:%S}.000Z;{mw(t)}"
        for t in times("Europe/Helsinki")
    )
    content = text("startTime;endTime;Electricity consumption in Finland", rows)
    assert warned(fit(content), "UTC")
    assert_week(fit(content, timezone="europe/helsinki"))


def test_stacked_zones_without_a_total_are_asked_about_and_can_be_added_up():
    rows = (
        f'"{t:%m/%d/%Y %H:%M:%S}","{t:%Z}","{zone}",{code},{mw(t) * share}'
        for t in NEW_YORK
        for zone, code, share in (("CAPITL", 61757, 0.25), ("N.Y.C.", 61761, 0.75))
    )
    content = text('"Time Stamp","Time Zone","Name","PTID","Integrated Load"', rows)
    error = refusal(content)
    assert (error.field, error.choices) == ("where", ["Name=*", "Name=CAPITL", "Name=N.Y.C."])
    assert_week(fit(content, where="Name=*"), len(NEW_YORK))
    whole, part = (fit(content, where=where).observed["mean_gw"] for where in ("Name=*", "name=capitl"))
    assert part == pytest.approx(whole / 4)
