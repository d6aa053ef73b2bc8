"""Makes the workbooks in this folder, with LibreOffice. All values are invented."""

import subprocess

from openpyxl import Workbook
from openpyxl.comments import Comment

HEADER = ["year", 1, 2]
SHEETS = {
    "plain": [[], [None, *HEADER], [None, 2001, 0.11, 1.234], [None, 2002, "=C3*2", '=""']],
    "error": [HEADER, [2001, 0.11, "=1/0"], [2002, 0.12, 0.47]],
    "not available": [HEADER, [2001, 0.11, "=NA()"], [2002, 0.12, 0.47]],
    "merged": [["year", "age", "weight", "cv_pct"], [2001, 1, 0.1, 0.08], [None, 2, 0.4, 0.08]],
}
book = Workbook()
book.remove(book.active)
for title, rows in SHEETS.items():
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
book["plain"]["B2"].comment = Comment("of the survey", "")
book["merged"].merge_cells("A2:A3")
book["merged"]["D2"].number_format, book["merged"]["D3"].number_format = "0%", "0.000%"
book.save("book.xlsx")
for kind in ("xls", "ods"):
    subprocess.run(["soffice", "--headless", "--convert-to", kind, "book.xlsx"], check=True)
subprocess.run(["soffice", "--headless", "--convert-to", "xlsx", "book.ods"], check=True)
