"""Invented numbers in the layouts of data providers, each with the frame that it should give."""

import gzip
import io
import tarfile
import zipfile

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from reference import factor_table

N = 120
DAYS = pd.date_range("2001-01-01", periods=N)
HOURS = pd.date_range("2001-12-30 01:00", periods=N, freq="h")
MONTHS = pd.date_range("1995-01-01", periods=N, freq="MS")
VALUES = (8 * factor_table(N)[:, :4] ** 0.5).round(2)
PRICES = (100 * np.exp(np.random.default_rng(1).normal(0, 0.01, (N, 4)).cumsum(axis=0))).round(3)
RETURNS = np.diff(np.log(PRICES), axis=0)
GAPPY = VALUES.copy()
GAPPY[[3, 4, 5, 50], 1] = GAPPY[[7, 60, 61], 3] = np.nan
LATE = np.where(np.arange(N)[:, None] > 0, VALUES, np.nan)
CODES = np.random.default_rng(0).choice([0, 1, 4, 6, 7, 8], N)
ABCD = list("ABCD")


def table(names=ABCD, index=DAYS, values=VALUES):
    return pd.DataFrame(values[:, : len(names)], index, names)


def lines(form, index=DAYS, values=VALUES, gap="", step=1):
    """Fill `form` for each row: t is its time, i its number, c a code, and 0 to 3 its values."""
    cells = [[gap if np.isnan(x) else f"{x:g}" for x in row] for row in values]
    rows = [form.format(*cells[i], t=t, i=i, c=CODES[i]) + "\n" for i, t in enumerate(index)]
    return "".join(rows[::step])


def stacked(form, keys, index=DAYS, values=VALUES, gap="", head=""):
    """Give each key the lines of one column, with @ for the key and & for its number."""
    return "".join(
        (head + lines(form, index, values[:, j:], gap)).replace("@", key).replace("&", str(j))
        for j, key in enumerate(keys)
    )


def by_time(text):
    """Interleave four stacked series."""
    rows = text.splitlines(keepends=True)
    return "".join(rows[j * N + i] for i in range(N) for j in range(4))


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(frame):
    file = io.BytesIO()
    frame.to_excel(file)
    return file.getvalue()


def tarred(**members):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, text in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    return gzip.compress(file.getvalue())


ISO, FOUR = "{t:%Y-%m-%d}", ",{0},{1},{2},{3}"
PLAIN = "date,A,B,C,D\n" + lines(ISO + FOUR)
SITES = ["01010000", "01020000", "01030000", "01040000"]
RDB = "#\n# Data for site @\n#\nagency_cd\tsite_no\tdatetime\t7&_00060_00003\t7&_00060_00003_cd\n"
RDB += "5s\t15s\t20d\t14n\t10s\n"
FRENCH = (
    "This file was made from the 200412 database, as usual.\nGaps are -99.99 or -999.\n\n"
    "  Value weighted\n,A,B,C,D\n" + lines("{t:%Y%m}" + FOUR, MONTHS, GAPPY, "-99.99") + "\n"
    "  Annual returns: January-December\n,A,B,C,D\n"
    + lines("  {t:%Y}" + FOUR, pd.date_range("1975", periods=30, freq="YS"))
    + "\nCopyright 2005\n"
)
DWD = "STATIONS_ID;MESS_DATUM;QN_3;  FX;  FM;QN_4; RSK;RSKF; SDK;eor\n" + lines(
    "         44;{t:%Y%m%d};   10;  {0};  {1};    3;  {2};   {c};  {3};eor", DAYS, GAPPY, "-999"
)
FIELDS = ["Open", "High", "Low", "Close", "Adj Close", "Volume"]
QUOTES = pd.concat(
    {
        field: table(values=PRICES * scale)
        for field, scale in zip(FIELDS, [1.01, 1.02, 0.9, VALUES, 1, 1e4 * VALUES], strict=True)
    },
    axis=1,
    names=["Price", "Ticker"],
).rename_axis("Date")
RETURNS_TABLE = table(index=DAYS[1:], values=RETURNS)

# Name: the content, the options that it needs, and the right frame.
LAYOUTS = {
    "USGS, a block for each site": (
        "# Provisional data, subject to revision\n"
        + RDB.replace("60", "10")
        + stacked("USGS\t@\t" + ISO + "\t{0}\tA", SITES, DAYS, GAPPY, head=RDB)
        + RDB,
        {},
        table(SITES, values=GAPPY),
    ),
    "USGS, with ice": (
        stacked("USGS\t@\t" + ISO + "\t{0}\tP", SITES, DAYS, GAPPY, "Ice", RDB),
        {"na": "Ice"},
        table(SITES, values=GAPPY),
    ),
    "GHCN, by station": (
        "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,PRCP,PRCP_ATTRIBUTES,WT01\n"
        + stacked("@," + ISO + ',4&.5,-7&.1,1&0.2,"TOWN @, US",{0},",,7,0700",', ABCD),
        {},
        table(),
    ),
    "GHCN, by year": (
        by_time(
            "".join(
                lines(f"US{j // 2 + 1},{{t:%Y%m%d}},{element},{{{j}}},,,7,")
                for j, element in enumerate(["TMAX", "TMIN"] * 2)
            )
        ),
        {},
        table(["US1_TMAX", "US1_TMIN", "US2_TMAX", "US2_TMIN"]),
    ),
    "DWD, daily": (DWD, {}, table(["FX", "FM", "RSK", "SDK"], values=GAPPY)),
    "DWD, zipped with its metadata": (
        zipped(
            **{
                "Metadaten_Geographie.txt": "Stations_id;Hoehe;von_datum\n44;43.0;19710101\n",
                "Metadaten.html": "<html><body>Stationen</body></html>",
                "produkt.txt": DWD,
            }
        ),
        {},
        table(["FX", "FM", "RSK", "SDK"], values=GAPPY),
    ),
    "DWD, hourly": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n"
        + lines("44;{t:%Y%m%d%H};3;{0};{1};eor", HOURS),
        {},
        table(["TT_TU", "RF_TU"], HOURS),
    ),
    "KNMI, several stations": (
        "SOURCE: AN INSTITUTE\nComment: not for trends, nor for more, nor less\n\n"
        "# STN  LON(east)  LAT(north)\n# 260  5.180  52.100\n"
        "RH = rain (in 0.1 mm) (-1 for <0.05 mm)\n\n# STN,YYYYMMDD,   RH\n\n"
        + stacked("  @,{t:%Y%m%d},  {0}", ["235", "260", "310", "380"], DAYS, GAPPY, "   "),
        {},
        table(["235", "260", "310", "380"], values=GAPPY),
    ),
    "KNMI, hours 1 to 24": (
        "# STN,YYYYMMDD,   HH,   DD,   FH\n"
        + "".join(
            f"  260,{t:%Y%m%d},{t.hour + 1:5},{a},{b}\n"
            for t, (a, b) in zip(HOURS - pd.Timedelta(hours=1), VALUES[:, :2], strict=True)
        ),
        {},
        table(["DD", "FH"], HOURS),
    ),
    "NDBC, newest first": (
        "#YY  MM DD hh mm WSPD GST  WVHT   DPD  VIS\n#yr  mo dy hr mn m/s  m/s     m   sec  nmi\n"
        + lines("{t:%Y %m %d %H} 00 {0} {1}  {2} {3}   MM", HOURS, GAPPY, "MM", -1),
        {},
        table(["WSPD", "GST", "WVHT", "DPD"], HOURS, GAPPY),
    ),
    "NDBC, years of two digits": (
        "YY MM DD hh WSPD GST  WVHT   DPD  VIS\n"
        + lines("{t:%y %m %d %H} {0} {1}  {2} {3} 99.0", HOURS, GAPPY, "99.00"),
        {},
        table(["WSPD", "GST", "WVHT", "DPD"], HOURS, GAPPY),
    ),
    "French, monthly": (zipped(csv=FRENCH), {"table": 1}, table(ABCD, MONTHS, GAPPY)),
    "Yahoo, by field": (QUOTES.to_csv(), {"returns": True}, RETURNS_TABLE),
    "Yahoo, by ticker": (
        QUOTES.swaplevel(axis=1).sort_index(axis=1).to_csv(),
        {"returns": True},
        RETURNS_TABLE,
    ),
    "Yahoo, long": (
        pd.concat({k: QUOTES.xs(k, axis=1, level=1) for k in ABCD}, names=["Symbol"]).to_csv(),
        {"returns": True},
        RETURNS_TABLE,
    ),
    "ECB, newest first": (
        zipped(
            csv="Date,A,B,CYP,C,D,\n" + lines(ISO + ",{0},{1},N/A,{2},{3},", DAYS, PRICES, step=-1)
        ),
        {"returns": True},
        RETURNS_TABLE,
    ),
    "ECB, SDMX": (
        "KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS\n"
        + stacked("EXR.D.@,D,@," + ISO + ",{0},A,&", ABCD, DAYS, PRICES),
        {"returns": True, "by": "CURRENCY"},
        RETURNS_TABLE,
    ),
    "FRED, with a holiday": (
        "DATE,A,B,C,D\n2000-12-31,.,.,.,.\n"
        + lines(ISO + FOUR, DAYS.where(DAYS[9] > DAYS, DAYS.shift(1)), PRICES).replace(
            "2001-01-11", "2001-01-10,.,.,.,.\n2001-01-11"
        ),
        {"returns": True},
        table(ABCD, DAYS.where(DAYS[9] > DAYS, DAYS.shift(1))[1:], RETURNS),
    ),
    "CAMELS, forcing": (
        "  46.84\n 353.00\n 2260093113\nYear Mnth Day Hr\tdayl(s)\tprcp(mm/day)\n"
        + lines("{t:%Y %m %d} 12\t{0}\t{1}"),
        {},
        table(["dayl(s)", "prcp(mm/day)"]),
    ),
    "CAMELS, flow": (
        stacked("@ {t:%Y %m %d}   {0} A", SITES, DAYS, GAPPY, "-999.00"),
        {},
        table(SITES, values=GAPPY),
    ),
    "GRDC": (
        "# Title:  STATION DATA FILE\n# Field delimiter: ;\n# Area (km²): 100.0\n# DATA\n"
        "YYYY-MM-DD;hh:mm; Value\n" + lines(ISO + ";--:--;    {1}", DAYS, GAPPY, "-999.000"),
        {},
        table(["Value"], values=GAPPY[:, 1:]),
    ),
    "NRFA": (
        "file,timestamp,2020-05-01T10:00:00\ndatabase,id,public-21\nstation,id,39001\n"
        "station,name,River at Town\ndataType,units,m3/s\ndata,first,2001-01-01\n"
        "data,last,2001-04-30\n" + lines(ISO + ",{0}").replace("\n", ",E\n", 3),
        {},
        table(["39001"]),
    ),
    "ECA&D": (
        "A DATASET, file created on 01-02-2020\n\nFILE FORMAT (MISSING VALUE CODE IS -9999):\n\n"
        "01-06 STAID: Station identifier\n15-22 DATE : Date YYYYMMDD\n"
        "30-34 Q_RR : Quality code for RR (0='valid'; 1='suspect'; 9='missing')\n\n"
        "STAID, SOUID,    DATE,   RR, Q_RR\n"
        + lines("  162,100522,{t:%Y%m%d},  {1},    {c}", DAYS, GAPPY, "-9999"),
        {},
        table(["RR"], values=GAPPY[:, 1:]),
    ),
    "UK-AIR, two sites": (
        "Hourly data supplied on 1/2/2002\nAll Data GMT hour ending\n"
        "Site Name,,North,,,,South,,,\nLatitude,,51.5,,,,50.1,,,\nZone,,One,,,,One,,,\n"
        "Date,Time,Ozone,Status,PM10,Status,Ozone,Status,PM10,Status\n"
        + lines(ISO + ",{t:%H:%M},{0},V,{1},V,{2},V,{3},V", HOURS, GAPPY, "No data")
        + "\nEnd\n",
        {},
        table(["North_Ozone", "North_PM10", "South_Ozone", "South_PM10"], HOURS, GAPPY),
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38.0,0,GMT\n\n"
        "time,A,B,C,D\n" + lines("{t:%Y-%m-%dT%H:%M}" + FOUR, HOURS),
        {},
        table(index=HOURS),
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nDates (month/day/year): 01/01/2001 through 04/30/2001\n"
        "Location: Latitude  10.5   Longitude 20.5\nMissing: -999\n-END HEADER-\nYEAR,DOY,A,B,C,D\n"
        + lines("{t:%Y},{t.day_of_year}" + FOUR, DAYS, GAPPY, "-999.0"),
        {},
        table(values=GAPPY),
    ),
    "AmeriFlux": (
        "# Site: US-Abc,,,\n# Version: 1-5,,,\nTIMESTAMP_START,TIMESTAMP_END,A,B\n"
        + lines("{t:%Y%m%d%H%M},{t:%Y%m%d%H}30,{0},{1}", HOURS, GAPPY, "-9999"),
        {},
        table(["A", "B"], HOURS, GAPPY),
    ),
    "a logger": (
        '"TOA5","Mast","CR1000","1234","Std.32","CPU:a.CR1","5678","Hourly"\n'
        '"TIMESTAMP","RECORD","A","B","C","D"\n"TS","RN","m/s","m/s","mm","mm"\n'
        '"","","Avg","Max","Tot","Tot"\n' + lines('"{t}",{i}' + FOUR, HOURS, GAPPY, '"NAN"'),
        {},
        table(ABCD, HOURS, GAPPY),
    ),
    "Met Office, monthly": (
        "Town\nLocation: 450900E 207200N, Lat 51.761 Lon -1.262, 63 metres amsl\n"
        "   yyyy  mm   tmax    tmin    rain     sun\n              degC    degC      mm   hours\n"
        + lines("   {t:%Y}  {t.month}  {0}  {1}  {2}  {3}", MONTHS, GAPPY, "---"),
        {},
        table(["tmax", "tmin", "rain", "sun"], MONTHS, GAPPY),
    ),
    "Météo-France": (
        gzip.compress(
            (
                "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR\n"
                + stacked("@;LIEU &;45.&;5.&;2&0;{t:%Y%m%d};{0};{c}", SITES)
            ).encode()
        ),
        {},
        table(SITES),
    ),
    "ERDDAP": (
        "station,longitude,latitude,time,wvht\n,degrees_east,degrees_north,UTC,m\n"
        + by_time(stacked("@,-7&.2,3&.1,{t:%Y-%m-%dT%H:%M:%S}Z,{0}", SITES, HOURS, GAPPY, "NaN")),
        {},
        table(SITES, HOURS.tz_localize("UTC"), GAPPY),
    ),
    "details between names and units": (
        "Station,A,B,C,D\nHeight,12,340,56,78\nArea,1.5,2.5,3.5,4.5\nDate,mm,mm,mm,mm\n"
        + lines(ISO + FOUR),
        {},
        table(),
    ),
    "dates as columns": (
        table().T.assign(lat=[1.5, 2.5, 3.5, 4.5]).to_csv(index_label="site"),
        {},
        table(),
    ),
    "years joined with their headers": (
        PLAIN.replace("2001-03-01", "date,A,B,C,D\n2001-03-01"),
        {},
        table(),
    ),
    "a summary below": (PLAIN + "\nSummary\nof,A,B,C,D\nleast,1,2,3,4\n", {}, table()),
    "a file for each station": (
        tarred(
            **{k: "station,date,flow\n" + lines(f"{k},{ISO},{{{j}}}") for j, k in enumerate(ABCD)}
        ),
        {},
        table(),
    ),
    "HYDAT, flow and level": (
        " ID,PARAM,Date,Value,SYM\n"
        + stacked("@,{t:%Y/%m/%d},{0},", ["05AA,1", "05AA,2", "05BB,1", "05BB,2"]),
        {},
        table(["05AA_1", "05AA_2", "05BB_1", "05BB_2"]),
    ),
    "sentences above aligned columns": (
        "These values were all checked\n\nEstimated values are not marked in any way\n"
        "date  A  B  C  D\n" + lines(ISO + "  {0}  {1}  {2}  {3}"),
        {},
        table(),
    ),
    "a workbook with merged names": (
        workbook(QUOTES),
        {"returns": True},
        RETURNS_TABLE,
    ),
    "details below the names": (
        PLAIN.replace("\n", "\nlat,1.5,2.5,3.5,4.5\nlon,5.5,6.5,7.5,8.5\n", 1),
        {"header_row": 1},
        table(),
    ),
    "details above numbered stations": (
        "lat,1.5,2.5,3.5,4.5\ndate,401,402,403,404\n" + lines(ISO + FOUR),
        {},
        table(["401", "402", "403", "404"]),
    ),
    "two tables of numbered stations": (
        "".join(
            f"{title}\ndate,401,402,403,404\n" + lines(ISO + FOUR, values=values)
            for title, values in (("Level", PRICES), ("Flow", VALUES))
        ),
        {"table": 2},
        table(["401", "402", "403", "404"]),
    ),
    "a titled table for each station": (
        stacked(ISO + ",{0}", ABCD, head="\n@\ndate,flow\n"),
        {"by": "table"},
        table(),
    ),
    "a file named for each station": (
        zipped(**{f"data/{k}.csv": table()[[k]].to_csv(header=["flow"]) for k in ABCD}),
        {},
        table(),
    ),
    "notes on some rows": (
        PLAIN.replace("\n2001-02", ",ice,checked 2002\n2001-02"),
        {},
        table(),
    ),
    "a flag without a name": ("date,A,B,C,D\n" + lines(ISO + FOUR + ",ok"), {}, table()),
    "a flag that some rows leave off": (
        "date,A,B,C,D,flag\n" + lines(ISO + FOUR + ",ok").replace(",ok", "", 9),
        {},
        table(),
    ),
    "a header longer than its rows": (PLAIN.replace("D\n", "D,Remarks\n"), {}, table()),
    "#N/A in a preamble": (
        "Site,,Elm Road,\nZone,,#N/A,,\nOwner,,Town,,\ndate,time,A,flag,B,flag\n"
        + lines(ISO + ",{t:%H:%M},{0},V,{1},V", HOURS),
        {},
        table(["A", "B"], HOURS),
    ),
    "#DIV/0! in the first row": (
        "date,A,B,C,D\n" + lines(ISO + FOUR, values=LATE, gap="#DIV/0!"),
        {},
        table(values=LATE),
    ),
    "numbered remarks below": (
        ",ID,date,A,B\n" + lines("{i},X1," + ISO + ",{0},{1}") + "120,DISCLAIMER,,NA,NA\n",
        {},
        table(["A", "B"]),
    ),
    "a spreadsheet's days": (
        table(index=range(36892, 36892 + N)).to_csv(index_label="Date"),
        {},
        table(),
    ),
    "a spreadsheet's hours": (
        table(index=(37255 + np.arange(1, N + 1) / 24).round(4)).to_csv(
            index_label="time", sep=";", decimal=","
        ),
        {},
        table(index=HOURS),
    ),
    "readings below a limit": (
        table().where(VALUES > 7, "<7").to_csv(),
        {},
        table(values=np.maximum(VALUES, 7)),
    ),
    "traces of rain": (
        table().where(VALUES > 7, "T").to_csv(),
        {},
        table(values=np.where(VALUES > 7, VALUES, 0)),
    ),
    "dates of revision on a few rows": (
        "day,site,A,B,C,D,revised\n"
        + lines("{t:%Y%m%d},x,{0},,,,").replace(",\n", ",2005-01-01\n", 70),
        {},
        table(["A"]),
    ),
    "sources, categories and counts of days": (
        table(["A"])
        .assign(
            origin=np.resize(np.repeat(500100 + np.arange(10) * 7 % 11, 12), N),
            sky=CODES,
            span=np.where(np.arange(N) % 40 == 7, np.arange(N) // 40 + 2, 1),
            frost_days=np.arange(N) * 7 % 13 * (np.arange(N) % 3),
            B=VALUES[:, 1],
            C=VALUES[:, 2],
        )
        .to_csv(),
        {},
        table(["A", "B", "C"]),
    ),
    "NumPy": ("# A B C D\n" + lines("{0} {1} {2} {3}"), {}, table(index=range(2, N + 2))),
}


def notes(frame):
    return "\n".join(frame.attrs["notes"])


def assert_table(frame, expected):
    assert list(frame) == list(expected)
    assert list(frame.index) == list(expected.index)
    assert_allclose(frame, expected, rtol=1e-9)
