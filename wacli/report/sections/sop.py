"""The section for `sop`."""

from collections.abc import Iterator

from wacli.report.content import Chart, Options, ReportSection
from wacli.report.figures.canvas import GREY, Canvas, series_style
from wacli.report.listings import rows_listing
from wacli.report.topics import Topic
from wacli.workflows.sop import SumOfProducts


def sop_section(result: SumOfProducts, options: Options) -> ReportSection:
    table = result.table()
    caption = "In tonnes. The ratio is the reported catch over the sum of products."
    listing = rows_listing(
        "Sum of products",
        caption,
        ["Year", "Sum of products", "Reported", "Ratio"],
        table.rows[::-1],
    )
    methods = [
        f"Each year's sum of products is the numbers in {options['numbers']} times the weights, "
        "over all ages."
    ]
    if "correct" in options:
        methods.append(f"The {options['correct']} of each year were multiplied by its ratio.")
    return ReportSection(
        "Sum of products against the reported catch",
        (),
        [listing],
        methods,
        _charts(result, options),
        topic=Topic.DATA,
    )


def _charts(result: SumOfProducts, options: Options) -> Iterator[Chart]:
    canvas = Canvas(height=2.0)
    canvas.ax.plot(result.years, result.ratio, **series_style(0))
    canvas.ax.axhline(1, color=GREY, lw=0.7)
    caption = "The reported catch over the sum of products."
    if tolerance := options.get("tolerance"):
        canvas.ax.axhspan(1 - tolerance, 1 + tolerance, color=GREY, alpha=0.15, lw=0)
        caption += " The band is the tolerance."
    yield canvas.chart("ratio", caption, "Year", "Ratio")
    canvas = Canvas(height=2.0)
    for index, (name, tonnes) in enumerate(
        (("Reported", result.reported), ("Sum of products", result.sop))
    ):
        canvas.ax.plot(result.years, tonnes, label=name, **series_style(index))
    canvas.ax.set_ylim(bottom=0)
    yield canvas.chart("catch", "The catch by both measures.", "Year", "Catch (t)")
