"""Simulated wind, and files that hold it in each instrument's layout."""

from itertools import combinations

import numpy as np
import pandas as pd

HEIGHTS = (40, 60, 80)


def wind(records=300, heights=HEIGHTS, start="2021-03-14", seed=0):
    """A table with a time index, ws_<height> and wd_<top>, rounded as loggers do."""
    rng = np.random.default_rng(seed)
    index = pd.date_range(start, periods=records, freq="10min", name="timestamp")
    top, direction = 0.5 + 8 * rng.weibull(2.2, records), rng.uniform(0, 360, records)
    alpha = 0.2 + 0.1 * np.sin(np.radians(direction)) + rng.normal(0, 0.05, records)
    table = pd.DataFrame(index=index)
    for height in heights:
        noise = rng.normal(1, 0.005, records)
        table[f"ws_{height}"] = top * (height / heights[-1]) ** alpha * noise
    table[f"wd_{heights[-1]}"] = direction
    return table.round(2)


def speeds(table):
    return table.filter(like="ws_").to_numpy()


def triples_by_loop(frame, min_speed=3.0):
    """h1, h2, h, mean shear, error and records of every triple, the plain way."""
    columns = {height: np.ascontiguousarray(frame[height]) for height in frame}
    rows = []
    for h1, h2, h in combinations(columns, 3):
        u1, u2, u = columns[h1], columns[h2], columns[h]
        present = ~(np.isnan(u1) | np.isnan(u2) | np.isnan(u))
        u1, u2, u = u1[present], u2[present], u[present]
        windy = (u1 > min_speed) & (u2 > min_speed)
        with np.errstate(divide="ignore", invalid="ignore"):
            alpha = np.log(u2 / u1) / np.log(h2 / h1)
        mean = alpha[windy].mean()
        alpha[~windy] = mean
        rows.append((h1, h2, h, mean, (u2 * (h / h2) ** alpha).mean() / u.mean() - 1, len(u)))
    return np.array(rows)


def _rows(table, separator, stamp, per_height, before=(), heights=HEIGHTS):
    lines = []
    for time, row in table.iterrows():
        cells = [*before, time.strftime(stamp)]
        for height in heights:
            cells += per_height.format(u=row[f"ws_{height}"], d=row["wd_80"]).split("|")
        lines.append(separator.join(cells))
    return lines


def _names(separator, first, per_height, heights=HEIGHTS):
    each = (per_height.format(h=h, n=n) for n, h in enumerate(heights, 1))
    return "|".join([first, *each]).replace("|", separator)


def windcube_v2(table, availability=100):
    names = (
        "{h}m Wind Speed (m/s)|{h}m Wind Speed Dispersion (m/s)|{h}m Wind Speed max (m/s)|"
        "{h}m Wind Direction (°)|{h}m Z-wind (m/s)|{h}m Data Availability (%)|"
    )
    return [
        *("HeaderSize=4", "ID System=SIM-1", "timezone=UTC+1", "Altitudes (m)=\t40\t60\t80", "***"),
        _names("\t", "Timestamp (end of interval)", names),
        *_rows(table, "\t", "%Y/%m/%d %H:%M", f"{{u}}|0.5|30|{{d}}|0.1|{availability}|"),
    ]


def windcube_v1(table, key="Altitudes(m)"):
    return [
        *("HeaderLength=2", "ScanAngle(°)=27.9", f"{key}=\t40\t60\t80"),
        _names("\t", "Date", "Vhm{n}|dVh{n}|VhMax{n}|Azim{n}|um{n}|vm{n}|CNRm|Avail.{n}|"),
        *_rows(table, "\t", "%d/%m/%Y %H:%M:%S", "{u}|0.5|30|{d}|-1|2|-9|100.00|"),
    ]


def zx(table, separator=",", stamp="%d/%m/%Y %H:%M:%S"):
    names = (
        "Packets in Average at {h}m|Wind Direction (deg) at {h}m|"
        "Horizontal Wind Speed (m/s) at {h}m|Horizontal Wind Speed Std. Dev. (m/s) at {h}m|"
        "Vertical Wind Speed (m/s) at {h}m|TI at {h}m"
    )
    about = ["Unit: 1", "Time sync: UTC +0 hrs", "ZephIR window height above ground: 1.0m"]
    cells = "30|{d}|{u}|0.5|#N/A|0.1"
    rows = _rows(table, "|", "@", cells, ["7", "3.1"], HEIGHTS[::-1])
    rows = [row.replace(".", ",") if separator == ";" else row for row in rows]
    return [
        separator.join(about),
        _names(separator, "Reference|Met Wind Speed (m/s)|Time and Date", names, HEIGHTS[::-1])
        + f"{separator}Checksum",
        *(
            f'{row}|"a#{at}|b'.replace("|", separator).replace("@", time.strftime(stamp))
            for at, (time, row) in enumerate(zip(table.index, rows, strict=True))
        ),
    ]


def toa5(table):
    return [
        '"TOA5","simulated","CR1000","1","OS","CPU:mast.CR1","1","Ten"',
        _names(",", '"TIMESTAMP"', '"WS_{h}m"|"WS_{h}m"|"Vane_{h}m"'),
        _names(",", '"TS"', '"meters/second"|"meters/second"|"Deg"'),
        _names(",", '""', '"Std"|"Avg"|"WVc"'),
        *_rows(table, ",", '"%Y-%m-%d %H:%M:%S"', "0.5|{u}|{d}"),
    ]


def nrg(table):
    names = (
        "Ch{n}_Anem_{h}.00m_E_Avg_m/s|Ch{n}_Anem_{h}.00m_E_Gust_m/s|"
        "Ch1{n}_Vane_{h}.00m_S_Avg_deg|Ch2{n}_Analog_{h}.00m_S_Avg_m/s"
    )
    return [
        "NRG Systems SymphoniePRO Desktop Application",
        *("Start Date:\t2021-03-14", "Time Zone:\tUTC-6:00", ""),
        *["Channel:\t1", "Height:\t40.00", "Units:\tm/s", ""] * 60,
        "Data",
        _names("\t", "Timestamp", names),
        *_rows(table, "\t", "%Y-%m-%d %H:%M:%S", "{u}|30|{d}|-1000"),
    ]


def windographer(table):
    return [
        *("Created 10-05-2021 14:36 by Windographer 4.1", "", "Calm threshold = 0 m/s", ""),
        *("Time stamps indicate the end of the time step.", ""),
        _names("\t", "Date/Time", "Speed_{h}m [m/s]|Speed_{h}m_SD [m/s]|Direction_{h}m [°]"),
        *_rows(table, "\t", "%Y-%m-%d %H:%M", "{u}|9999|{d}"),
    ]


def fugro(table):
    names = "VerticalWindSpeed0{h}m m/s|WindDir0{h}m deg|WindSpeed0{h}m m/s|windMax_hor0{h}m m/s"
    return [
        *("LOCATION: simulated", "SYSTEM SERIAL: SIM1"),
        _names(";", "TIMESTAMP (ISO-8601) UTC|WindSpeed004m m/s", names),
        *_rows(table, ";", "%Y-%m-%dT%H:%M:%SZ;  2.5", "  -0.1| {d}|   {u}|  30"),
    ]


def plain(table):
    return table.to_csv().splitlines()


def write(path, lines, encoding="utf-8", newline="\n"):
    path.write_bytes((newline.join(lines) + newline).encode(encoding))
    return path
