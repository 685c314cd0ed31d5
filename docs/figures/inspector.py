"""Make inspector.png, the page of a run on the invented problem `demo`. It needs Chromium."""

import io
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

import nrp_pgm as nrp
from nrp_pgm.views import write_inspector

problem = nrp.load("demo")
run, exact = nrp.solve(problem, "banded", seed=1), nrp.solve(problem, "exact")
with TemporaryDirectory() as folder, sync_playwright() as playwright:
    write_inspector(run, path := Path(folder, "run.html"), exact.front)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_context(offline=True, viewport={"width": 1500, "height": 960}).new_page()
    page.goto(path.as_uri())
    page.fill("#band", "9")
    page.locator(".point").nth(len(run.front) * 17 // 24).click(force=True)
    page.locator("#graph .box", has_text="first-free").click()
    picture = Image.open(io.BytesIO(page.screenshot()))
picture.quantize(256, Image.Quantize.FASTOCTREE).save(
    Path(__file__).with_suffix(".png"), optimize=True
)
