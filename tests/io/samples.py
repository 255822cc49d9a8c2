"""One sample of each format, with the current and the area that it states."""

from . import writers as w
from .writers import AREA, CURRENT

# name: (writer, current, area)
SAMPLES = {
    "gamry.DTA": (w.gamry, CURRENT, AREA),
    "eclab.mpt": (w.mpt, CURRENT, AREA),
    "new.mpr": (w.mpr, CURRENT, None),
    "old.mpr": (lambda: w.mpr(old=True), CURRENT, None),
    "modulo_bat.mpr": (lambda: w.mpr((1, 2, 131, 4, 76, 32, 36, 35)), CURRENT, None),
    "zplot2.z": (w.zplot2, CURRENT, AREA),
    "zplotw.z": (w.zplotw, None, None),
    "log.fcd": (w.fcd, CURRENT, AREA),
    "nova.txt": (w.nova_text, None, None),
    "nova.xlsx": (w.nova_xlsx, None, None),
    "fra.dfr": (w.dfr, None, None),
    "fra.P00": (w.p00, CURRENT, None),
    "zahner.ism": (w.ism, CURRENT, AREA),
    "thales.txt": (w.thales, CURRENT, AREA),
    "ivium.idf": (w.idf, CURRENT, None),
    "versastudio.par": (w.versastudio, CURRENT, AREA),
    "parstat.txt": (w.parstat, CURRENT, None),
    "powersuite.txt": (w.powersuite, None, None),
    "chi.txt": (w.chi, None, None),
    "palmsens.pssession": (w.pssession, None, None),
    "pstrace.csv": (w.pstrace, CURRENT, None),
    "squidstat.csv": (w.squidstat, None, None),
    "relaxis.txt": (w.relaxis, None, None),
    "labview.lvm": (w.labview, None, None),
    "plain.csv": (w.plain, None, None),
    "bare.csv": (lambda: w.text(w.rows(w.FREQUENCY, w.RE, w.IM, between=",")), None, None),
}
