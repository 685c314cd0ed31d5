"""Make report.png, from a study of 12 variants on 17 invented instances. It needs Chromium.

python docs/figures/report.py results/wide
"""

import io
import shutil
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

import nrp_pgm as nrp

RUNS = 10
RECIPES = {
    f"{shape}-{size}": {"size": size, "shape": shape, "seed": size}
    for shape, sizes in (("random", range(20, 65, 5)), ("tree", range(25, 65, 5)))
    for size in sizes
}


def write_rival(folder: Path) -> None:
    """Stand in for another program: FUN files as jMetal writes them, from a short PBIL run."""
    for name, recipe in RECIPES.items():
        problem = nrp.generate(**recipe).with_budget("40%")
        (folder / name).mkdir(parents=True, exist_ok=True)
        for run in range(RUNS):
            points = nrp.solve(problem, "pbil", evaluations=2000, seed=run).front.points
            np.savetxt(folder / name / f"FUN{run}.tsv", np.array(points)[:, ::-1] * [-1, 1], "%.1f")


def study(rival: Path) -> dict:
    return {
        "title": "Eleven EDA variants and a rival, on invented backlogs",
        "seed": 1,
        "runs": RUNS,
        "problems": [
            {
                "name": name,
                "generate": recipe,
                "budget": "40%",
                "evaluations": 3000,
                "population": 100,
            }
            for name, recipe in RECIPES.items()
        ],
        "algorithms": [
            {"init": ["random", "pls"], "sampler": {"name": "pls", "temperature": [0.8, 1, 1.5]}},
            {"algorithm": ["banded", "ebna", "random"]},
            {"algorithm": "umda", "selection": ["all", "truncation"]},
            {
                "label": "Rival from another program (FUN files)",
                "fronts": f"{rival}/{{problem}}/FUN*.tsv",
                "objectives": ["-satisfaction", "effort"],
            },
        ],
    }


def screenshot(report: Path, target: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 804})
        page.goto(report.absolute().as_uri())
        picture = Image.open(io.BytesIO(page.screenshot()))
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(target, optimize=True)


if __name__ == "__main__":
    out = Path(sys.argv[1]).absolute()
    write_rival(out / "rival")
    report = nrp.write_report(nrp.run_study(study(out / "rival"), out, log=print))
    screenshot(report, Path(__file__).with_suffix(".png"))
