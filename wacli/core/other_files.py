"""Kinds of file that wacli does not read, told by how they start, so that it can say so."""

import re

from wacli.core.errors import DataError

_EXPORT = "export the table as CSV"
_UNPACK = "unpack it, and name the table's own file"
_COPY = "copy the table into a spreadsheet, and check its numbers"

# A pattern, what the file then is, and what to do.
_BINARY = (
    (rb"%PDF-", "a PDF", _COPY),
    (rb"\{\\rtf", "an RTF document", _COPY),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", "type the table as CSV"),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"ARROW1\0|FEA1\0", "a Feather file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\0\x01\0\0Standard (?:Jet|ACE)", "an Access database", _EXPORT),
    (rb"\x89HDF|CDF[\1\2\5]", "a NetCDF or HDF5 file", _EXPORT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _EXPORT),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS data set", _EXPORT),
    (rb"\$FL[23]@", "an SPSS file", _EXPORT),
    (rb"<stata_dta>", "a Stata file", _EXPORT),
    (rb"\x80[\2-\5]|\x93NUMPY", "a Python pickle or array", _EXPORT),
    (rb"\x09[\0\2\4][\4\6]\0", "a workbook of Excel 4 or older", "open it, and save it as xlsx"),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]", "an archive", _UNPACK),
    (rb"PK\x03\x04|\x1f\x8b", "an archive, or is in one", _UNPACK),
    (
        rb"\xd0\xcf\x11\xe0.*" + "EncryptedPackage".encode("utf-16-le"),
        "a workbook with a password",
        "save a copy without one",
    ),
    (rb"\xd0\xcf\x11\xe0", "a Word document, or a damaged xls workbook", _COPY),
)
# These are asked only of a file that no assessment program's format has claimed.
_TEXT = (
    (r"version\W+https\W+git-lfs", "a pointer of Git LFS", "fetch the file with `git lfs pull`"),
    (
        r"(?i)<(?:!doctype|html|table|\?xml|head|meta)",
        "a web page or XML",
        "download the raw file, or open it in a spreadsheet and save it as CSV",
    ),
    (r'\[?\s*\{\s*"|\[\s*\[[^\]]*,', "JSON", _EXPORT),
    (r"(?:\w+\W*<-\s*)?(?:structure|list)\(", "R code", "in R, save the table with saveRDS"),
    (
        r".*\n\s*\d{3}\s*\n.*\n\s*\d{4}\s+\d{4}\s",
        "a Lowestoft file of survey indices",
        "give a file of weights, such as sw.dat",
    ),
    (
        r"#V3\.\d\d|#C (?:data|control) file",
        "a file of Stock Synthesis",
        "read the run's wtatage.ss_new, or give the control and data files to `wacli ss-growth`",
    ),
)


def refuse_other_binary(content: bytes, name: str) -> None:
    for pattern, kind, remedy in _BINARY:
        if re.match(pattern, content, re.DOTALL):
            raise other_kind(name, kind, remedy)


def refuse_other_text(start: str, name: str) -> None:
    for pattern, kind, remedy in _TEXT:
        if re.match(pattern, start):
            raise other_kind(name, kind, remedy)


def other_kind(name: str, kind: str, remedy: str) -> DataError:
    return DataError(f"{name} seems to be {kind}, which wacli does not read as a table; {remedy}.")
