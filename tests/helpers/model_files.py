"""Small invented files in the layouts of assessment programs."""

import io
import zipfile

ADMB_DATA = """\
# first year
2001
3 # ages
#years
2001 2002
#----------
# Mean weight
#  1 2 3
0.1 0.3 0.5
0.12 0.31 0.52
#cv
0.1 0.1 0.1
0.1 0.1 0.1
"""
ADMB_REPORT = """\
nll
-12.5
years
2001
2002
mean_weight
 0.1 0.3 0.5
 0.12 0.31 0.52
cv
 0.1 0.1 0.1
 0.1 0.1 0.1
"""
SMS = """\
# COD year: 2001
-1 0.5
0.2 0.6
# COD year: 2002
-1 0.7
0.3 0.8
# HER year: 2001
0.01 0.05
0.02 0.06
# HER year: 2002
0.03 0.07
-1.000 0.08
-999 # Checksum
"""
QUARTERS = """\
Table 1   Sprat : Mean weight (kg)

         Age 0 Age 1

2001 Q1      . 0.015
     Q2  0.009 0.030
2002 Q1      . 0.016
     Q2  0.008 0.029
"""
TWO_SPECIES = (
    """\
Table 1   N. sandeel : Mean weight (kg)

         Age 0 Age 1 Age 2

2001 Q1      . 0.004 0.007
     Q2  0.001 0.005 0.008

"""
    + QUARTERS
)
REPORT = """\
#V3.30.25.00;_safe
StartTime: Mon Jan 1 00:00:00 2024
Y MEAN_BODY_WT(Begin) report:48

MORPH_INDEXING report:11
Index GP Sex BirthSeas
1 1 1 1
2 1 2 1

MEAN_BODY_WT(Begin) report:48
#_NOTE: yr=_1998_stores_values_for_benchmark
Morph Yr Seas 0 1
1 2001 1 0.01 0.1
1 2002 1 0.01 0.2
2 1998 1 0.02 0.35
2 1999 1 0 0
2 2000 1 0 0
2 2001 1 0.02 0.3
2 2002 1 0.02 0.4

MEAN_SIZE_TIMESERIES report:49
Morph Yr Seas SubSeas 0 1
1 2001 1 1 10 20
"""
ASAP_4 = """\
# ASAP VERSION 4.0
# Years, first year, ages, fleets, indices
2
2001
3
1
1
# Natural Mortality
0.2 0.2 0.2
0.2 0.2 0.2
# Estimate M
1
# Covariates by year: their number, design, phases and guesses
2
1 0
1 1
-4 -4
0 0
# And by age
1
1
1
1
3
0.1
# Fecundity option and spawning time
0
0.5
# Maturity
0 0.5 1
0 0.5 1
# Weights
1
0.1 0.3 0.5
0.12 0.31 0.52
# Pointers
1
1
1
1
1
1
"""


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()
