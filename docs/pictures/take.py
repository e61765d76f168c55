"""Takes the manual's pictures, from the tutorials' own text and the plant sample.

Run it from the repository's root, with the dev extra installed: PYTHONPATH=. python docs/pictures/take.py
It needs chromium, LibreOffice's soffice and poppler's pdftoppm on PATH.
"""

import io
import shutil
import subprocess
import tempfile
from pathlib import Path

import openpyxl
from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

import maintopt
from tests.manual import ROOT, blocks

HERE = Path(__file__).parent
SAMPLES = ROOT / "data-samples"
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
WINDOW = {"width": 1100, "height": 800}
MARGIN = 12


def save(picture, name):
    """With an even margin, and few colours, which makes the file a third of the size."""
    picture = Image.open(picture).convert("RGB")
    picture = ImageOps.expand(picture.crop(ImageOps.invert(picture).getbbox()), MARGIN, "white")
    picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(HERE / name, optimize=True)


def take_sheet(workbook, title, rows, name):
    """The sheet's first rows, as LibreOffice prints them."""
    book = openpyxl.load_workbook(workbook)
    for other in set(book.sheetnames) - {title}:
        del book[other]
    sheet = book[title]
    sheet.print_area = f"A1:{sheet.cell(rows, sheet.max_column).coordinate}"
    sheet.print_options.gridLines = True
    sheet.page_setup.orientation, sheet.sheet_properties.pageSetUpPr.fitToPage = "landscape", True
    sheet.HeaderFooter = type(sheet.HeaderFooter)()
    with tempfile.TemporaryDirectory() as folder:
        book.save(Path(folder, "sheet.xlsx"))
        for command in (
            "soffice --headless --convert-to pdf sheet.xlsx",
            "pdftoppm -png -singlefile -r 110 sheet.pdf sheet",
        ):
            subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
        save(Path(folder, "sheet.png"), name)


def take_report(page, folder, first, last, name):
    """From the top of the element `first` to the bottom of `last`."""
    page.goto((folder / "report.html").as_uri())
    page.locator(last).scroll_into_view_if_needed()
    page.wait_for_timeout(1500)  # charts are drawn as they come into view
    page.evaluate("scrollTo(0, 0)")
    top, bottom = page.locator(first).bounding_box(), page.locator(last).bounding_box()
    clip = {"x": 0, "y": top["y"], "width": WINDOW["width"], "height": bottom["y"] + bottom["height"] - top["y"]}
    save(io.BytesIO(page.screenshot(clip=clip, full_page=True)), name)


def take_probability_plot():
    notebook = {}
    exec(blocks("docs/notebook.md", "python")[0], notebook)
    notebook["analysis"].plot("probability").savefig(picture := io.BytesIO(), dpi=110)
    save(picture, "probability.png")


def take_all(folder):
    workbook = shutil.copy(SAMPLES / "quarry" / "orders.xlsx", folder)
    (folder / "plan.toml").write_text(blocks("docs/tutorial.md", "toml")[0], encoding="utf-8")
    maintopt.plan(folder / "plan.toml", workers=1).write(folder / "quarry")
    maintopt.plan(SAMPLES / "plant" / "plan.toml", workers=1).write(folder / "plant")

    take_probability_plot()
    take_sheet(workbook, "Work orders", 13, "workbook.png")
    take_sheet(folder / "quarry" / "schedule.xlsx", "This week", 9, "this-week.png")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE).new_page(
            viewport=WINDOW
        )
        take_report(page, folder / "plant", "h1", "#fleets tbody tr >> nth=2", "report.png")
        take_report(page, folder / "quarry", "#fleets", "#fleets", "advice.png")
        pumps = "details.fleet:has(> summary:has-text('pumps'))"
        take_report(page, folder / "quarry", pumps, pumps, "evidence.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        take_all(Path(scratch))
