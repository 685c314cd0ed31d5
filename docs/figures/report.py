"""Make report.png, from the study experiments/quick.toml. It needs Chromium."""

import io
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

import nrp_pgm as nrp

STUDY = Path(__file__).parents[2] / "experiments" / "quick.toml"

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        report = nrp.write_report(nrp.run_study(STUDY, folder))
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1000, "height": 665})
            page.goto(report.as_uri())
            picture = Image.open(io.BytesIO(page.screenshot()))
    target = Path(__file__).with_suffix(".png")
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(target, optimize=True)
