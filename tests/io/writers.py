"""Small files in every format, written from one made-up spectrum."""

import io
import json
import struct

import numpy as np

FREQUENCY = np.logspace(4, -1, 21)
CURRENT, VOLTAGE, AREA = 12.5, 0.71, 25.0


def cell(frequency):
    """Cables, a membrane, two arcs and an inductive loop, in ohm."""
    s = 2j * np.pi * frequency
    return 0.004 + 2e-8 * s + 0.01 / (1 + 2e-3 * s) + 0.006 / (1 + 0.05 * s) - 0.002 / (1 + s)


Z = cell(FREQUENCY)
RE, IM, MODULUS, DEGREES = Z.real, Z.imag, np.abs(Z), np.degrees(np.angle(Z))
N = FREQUENCY.size
INDEX = np.arange(N)
TIME = 3.0 + 2 * INDEX


def rows(*columns, between="\t", start="", end="", form=".8E"):
    """One line for each point. A scalar fills its column."""
    table = np.column_stack(np.broadcast_arrays(*columns))
    return [start + between.join(format(value, form) for value in row) + end for row in table]


def text(*lines, end="\r\n", encoding="cp1252"):
    flat = [line for part in lines for line in ([part] if isinstance(part, str) else part)]
    return "".join(line + end for line in flat).encode(encoding)


def table(headings, *columns, between=","):
    return text(headings, rows(*columns, between=between), end="\n", encoding="utf-8")


def workbook(**sheets):
    import openpyxl

    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(list(row))
    book.save(saved)
    return saved.getvalue()


def gamry(area=AREA, after=()):
    return text(
        ["EXPLAIN", "TAG\tGALVEIS", "NOTES\tNOTES\t1\t&Notes...", "\t80 °C, 1.5 bar"],
        f"AREA\tQUANT\t{area:.5E}\tSample &Area (cm^2)",
        ["OCVCURVE\tTABLE\t2", "\tPt\tT\tVf", "\t#\ts\tV vs. Ref.", "\t0\t1\t0.9", "\t1\t2\t0.9"],
        "ZCURVE\tTABLE",
        "\tPt\tTime\tFreq\tZreal\tZimag\tZsig\tZmod\tZphz\tIdc\tVdc\tIERange",
        "\t#\ts\tHz\tohm\tohm\tV\tohm\t°\tA\tV\t#",
        rows(INDEX, TIME, FREQUENCY, RE, IM, 1, MODULUS, DEGREES, CURRENT, VOLTAGE, 9, start="\t"),
        after,
    )


def mpt(area="25.000 cm²"):
    """A three-electrode run, whose counter electrode comes first."""
    return text(
        ["EC-Lab ASCII FILE", "Nb header lines : 6", "", f"Electrode surface area : {area}", ""],
        "freq/Hz\tRe(Zce)/Ohm\t-Im(Zce)/Ohm\tRe(Z)/Ohm\t-Im(Z)/Ohm\t|Z|/Ohm\tPhase(Z)/deg\t"
        "time/s\t<Ewe>/V\t|I|/A\t<I>/mA\t",
        rows(FREQUENCY, 7, 8, RE, -IM, MODULUS, DEGREES, TIME, VOLTAGE, 0.5, 1e3 * CURRENT),
    )


MPR_COLUMNS = {
    32: ("<f4", FREQUENCY),
    37: ("<f4", RE),
    38: ("<f4", -IM),
    36: ("<f4", MODULUS),
    35: ("<f4", DEGREES),
    4: ("<f8", TIME),
    77: ("<f4", VOLTAGE),
    76: ("<f4", 1e3 * CURRENT),
    1: ("u1", 3),
    2: None,  # shares the byte of flags
    131: ("<u2", 1),
    9001: ("<f8", 5.0),  # ids that no release uses
    9002: ("<u2", 6),
}


def mpr(ids=(32, 37, 38, 36, 35, 4, 77, 76, 131), *, old=False, columns=MPR_COLUMNS, size=N):
    def module(name, body):
        sizes = (len(body), 3) if old else (0xFFFFFFFF, len(body), 0, 11)
        numbers = struct.pack(f"<{len(sizes)}I", *sizes)
        return b"MODULE" + name.ljust(10) + name.ljust(25) + numbers + b"01/02/24" + body

    stored = {str(key): columns[key] for key in ids if columns[key]}
    packed = np.zeros(size, [(key, kind) for key, (kind, _) in stored.items()])
    for key, (_, values) in stored.items():
        packed[key] = values
    counts = struct.pack(f"<I{'B' if old else 'H'}{len(ids)}H", size, len(ids), *ids)
    data = counts.ljust(406 if old else 1007, b"\0") + packed.tobytes()
    start = b"BIO-LOGIC MODULAR FILE\x1a".ljust(52)
    return start + module(b"VMP Set", bytes(40)) + module(b"VMP data", data)


def zplot2():
    return text(
        ["ZPLOT2 ASCII", "  Experiment Type:    Sweep Frequency, Control Current"],
        ["    Surface Area:     25", "  Data Points:        99"],
        ["  Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\tGD\tErr\tRange", "End Comments"],
        rows(FREQUENCY, 0.5, CURRENT, TIME, RE, IM, 0, 0, 4),
    )


def zplotw():
    return text(
        ['"ZPlotW Data File: Version 3.2c"', '"Sweep Frequency: Control Voltage"'],
        ["0,3,0,1,10000,0.1", "99"],
        "\"  Freq(Hz)    Ampl     Bias   Time(Sec)   Z'(a)    Z''(b)    GD   Err   Range\"",
        rows(FREQUENCY, 0.01, VOLTAGE, TIME, RE, IM, 0, 0, 4, between=", "),
    )


FCD_HEADINGS = (
    "  Time (Sec)\tI (mA/cm²)\tI (A)\tE_Stack (V)\tHFR (mOhm)\t"
    "Z_Freq (Hz)\tZ_Real (Ohm)\tZ_Imag (Ohm)"
)


def fcd(currents=(CURRENT,)):
    """A DC row and a resistance reading one step above the band lie before each sweep."""
    lines = ["FUELCELL DATA", "  SurfaceArea:    25", "  StackNumber:    3", FCD_HEADINGS]
    lines += ["End Comments"]
    for number, current in enumerate(currents):
        load, start = (40 * current, current, VOLTAGE), 100 * number
        lines += rows(start, *load, [0, 4], [0, 17000], [0, 0.004], [0, 0.001])
        lines += rows(start + TIME, *load, 0, FREQUENCY, RE, IM)
    return text(lines)


NOVA_HEADINGS = "Index\tFrequency (Hz)\tZ' (Ω)\t-Z'' (Ω)\tZ (Ω)\t-Phase (°)\tTime (s)"
NOVA_COLUMNS = (INDEX, FREQUENCY, RE, -IM, MODULUS, -DEGREES, TIME)


def nova_text():
    return text(NOVA_HEADINGS, rows(*NOVA_COLUMNS), end="\r\r\n", encoding="utf-8")


def nova_xlsx():
    return workbook(Sheet=[NOVA_HEADINGS.split("\t"), *np.column_stack(NOVA_COLUMNS).tolist()])


def dfr():
    points = rows(FREQUENCY, RE, -IM, *[0] * 6, between="\r\n")
    return text("VERSION8.0", f" {N}", " 1", points, "settings")


def p00():
    return text(
        ["Procedure : FRA", "t =  45.0 s", " f/Hz \t Z'/Ohm \t -Z''/Ohm \t time/s \t Idc/A \t"],
        [f" {N} ", *rows(FREQUENCY, RE, -IM, TIME, CURRENT, start=" ", end="\t")],
    )


RUN_UP = np.r_[4:0:-1, INDEX]


def ism(*, pairs=True):
    arrays = (FREQUENCY[RUN_UP], MODULUS[RUN_UP], np.angle(Z)[RUN_UP], 1e9 + np.arange(N + 4))
    data = b"\0\0\xff\xff\xff\xfe" + (RUN_UP.size - 1).to_bytes(6, "big")
    data += np.concatenate(arrays).astype(">f8").tobytes() + b"\x03\xe8" * RUN_UP.size
    for string in ("010224", "", "710mV", "12400mA, Ampl: 5mA", *[""] * 6, "25", ""):
        data += struct.pack(">h", len(string)) + string.swapcase().encode()
    data += struct.pack(">h32d", 300, *[0] * 27, 32768 * pairs, *[0] * 4)
    return data + struct.pack(">2d", VOLTAGE, CURRENT) * RUN_UP.size * pairs


def thales():
    columns = (np.arange(N + 4), FREQUENCY[RUN_UP], MODULUS[RUN_UP], DEGREES[RUN_UP], 1)
    return text(
        ["File.......:  stack", "Current....:  12.5A", "(area/cm^2):  25", "Lines:   25"],
        "Number  Frequency/Hz  Impedance/Ohm  Phase/deg  Significance",
        rows(*columns, between="  "),
        end="\r",
    )


def idf():
    return text(
        ["\0\0\x01IDF", "Method=Impedance", "Technique=Constant I", f"I start={CURRENT}"],
        ["Data Options.Area=1", "primary_data", "3", str(N), *rows(RE, IM, FREQUENCY, between=" ")],
        ["osc_data", "3", "2", "0.1 0.2 0.3", "0.4 0.5 0.6"],
        end="\r\0",
    )


def versastudio():
    return text(
        ["<Application>", "Name=VersaStudio", "</Application>", "Working Electrode Area (cm2)=25"],
        "<Segment1>",
        "Definition=Segment #, E(V), I(A), Frequency(Hz), E Real, I Imag, Z Real, Z Imag, 0",
        rows(0, VOLTAGE, CURRENT, FREQUENCY, 1, 2, RE, IM, between=","),
        "</Segment1>",
    )


def parstat():
    headings = "Potential (V)\tCurrent (A)\tFrequency (Hz)\tZre (ohms)\tZim (ohms)"
    return text(headings, rows([0.9, 0.8], 0, 0, 0, 0), rows(VOLTAGE, CURRENT, FREQUENCY, RE, IM))


def powersuite():
    return table("Frequency\t Zre\t Zimg", FREQUENCY, RE, IM, between="\t ")


def chi():
    return text(
        ["Feb. 1, 2024   10:00:00", "A.C. Impedance", "Init E (V) = 0.71", ""],
        ["Freq/Hz, Z'/ohm, Z\"/ohm, Z/ohm, Phase/deg", ""],
        rows(FREQUENCY, RE, IM, MODULUS, DEGREES, between=", "),
    )


def pssession(scans=0):
    named = {"Frequency": FREQUENCY, "ZRe": RE, "ZIm": -IM}
    values = [{"Description": k, "DataValues": [{"V": x} for x in v]} for k, v in named.items()]
    scan = {"DataSet": {"Values": values}}
    measurements = [{"EISDataList": []}, {"EISDataList": [scan | {"SubScans": [scan] * scans}]}]
    session = {"Type": "PalmSens.DataFiles.SessionFile", "Measurements": measurements}
    return (json.dumps(session) + "\ufeff").encode("utf-16")


def pstrace():
    return text(
        "File date:,2024-02-01 10:00:00",
        "freq / Hz,neg. Phase / °,Idc / uA,Z / Ohm,Z' / Ohm,Z'' / Ohm,",
        rows(FREQUENCY, -DEGREES, 1e6 * CURRENT, MODULUS, RE, -IM, between=",", end=","),
        encoding="utf-16",
    )


def squidstat():
    headings = "Step number;Frequency (Hz);|Z| (Ohms);Phase (deg);Z' (Ohms);-Z\" (Ohms)"
    return table(headings, 1, FREQUENCY, MODULUS, DEGREES, RE, -IM, between=";").replace(b".", b",")


def relaxis():
    return text(
        ["RelaxIS 3.0 Spectrum export", "Data: Frequency\tData: Z'\tData: Z''"],
        ["DC=0.71, TM=80\tModel: Unassigned Spectra\tstack", *rows(FREQUENCY, RE, IM)],
    )


def labview():
    return text(
        ["LabVIEW Measurement\t", "Channels\t3\t\t", "Samples\t21\t21\t21", "***End_of_Header***"],
        "X_Value\tfreq [Hz]\treal [ohm]\timag [ohm]\tComment",
        rows(FREQUENCY, RE, IM, start="\t"),
    ).replace(b".", b",")


PLAIN_HEADINGS = "Frequency (Hz),Z' (ohm),-Z'' (ohm)"


def plain():
    return table(PLAIN_HEADINGS, FREQUENCY, RE, -IM)
