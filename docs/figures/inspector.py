"""Make inspector.png, the page of a run on the invented problem `demo`. It needs Chromium."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

import nrp_pgm as nrp
from nrp_pgm.views import write_inspector

run = nrp.solve(nrp.load("demo"), "ebna", seed=1)
with TemporaryDirectory() as folder, sync_playwright() as playwright:
    write_inspector(run, path := Path(folder, "run.html"))
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_context(offline=True, viewport={"width": 1280, "height": 800}).new_page()
    page.goto(path.as_uri())
    page.locator("#wrong button").nth(1).click()
    page.select_option("#extent", "near")
    page.evaluate("scrollTo(0, 0)")
    boxes = [page.locator(part).bounding_box() for part in ("#theta", "#front")]
    bottom = max(box["y"] + box["height"] for box in boxes)
    clip = {"x": 0, "y": 0, "width": 1280, "height": bottom + 2}
    page.screenshot(path=Path(__file__).with_suffix(".png"), clip=clip, full_page=True)
