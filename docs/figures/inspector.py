"""Make inspector.png, the page of a run on the invented problem `demo`. It needs Chromium."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

import nrp_pgm as nrp
from nrp_pgm.views import write_inspector

run = nrp.solve(nrp.load("demo"), "banded", seed=1)
with TemporaryDirectory() as folder, sync_playwright() as playwright:
    write_inspector(run, path := Path(folder, "run.html"))
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_context(offline=True, viewport={"width": 1280, "height": 800}).new_page()
    page.goto(path.as_uri())
    clip = {"x": 0, "y": 0, "width": 1280, "height": 785}
    page.screenshot(path=Path(__file__).with_suffix(".png"), clip=clip)
