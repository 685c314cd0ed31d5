"""Study folders in every released format. Their dumps are never remade."""

import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

import nrp_pgm as nrp
from nrp_pgm.views import report_tables
from nrp_pgm.views.report_grid import Keys
from tests.study.inline import run_inline
from tests.support import public

FIRST, SECOND = Path(__file__).parent / "format1", Path(__file__).parent / "format2/study"


def restored(source, folder, *statements):
    with closing(sqlite3.connect(folder / "study.sqlite")) as db:
        db.executescript(";".join([(source / "study.sql").read_text(), *statements]))
    return folder


def test_reading_format_1_leaves_its_file_alone(tmp_path):
    before = (restored(FIRST, tmp_path) / "study.sqlite").read_bytes()
    results = nrp.load_study(tmp_path)
    assert results.runs["hypervolume"].tolist() == [123.75] * 4
    assert set(results.runs["scored_on"]) == {"last population"}
    main = report_tables.main_table(results, Keys(results.cells["algorithm"])).grid()
    assert [cell.text for cell in main.rows[0]] == ["shop@15.75", "100.00", "100.00"]
    assert nrp.replay_run(tmp_path, variant="eda(init=pls)", run=2).evaluations == 275
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize(
    "change", ["DELETE FROM runs", "UPDATE runs SET proven = 0, seconds = 999"]
)
def test_a_best_found_reference_gives_way_on_resuming(tmp_path, change):
    before = nrp.load_study(restored(FIRST, tmp_path, f"{change} WHERE label = ''")).runs
    after = run_inline(FIRST / "study.toml", tmp_path).runs
    assert (set(before["reference"]), set(after["reference"])) == ({"best found"}, {"exact"})
    assert after["seconds"].tolist() == before["seconds"].tolist()
    assert after["init"].tolist() == ["random"] * 2 + ["pls"] * 2


def test_format_2_opens_and_resumes(tmp_path):
    results, said = nrp.load_study(restored(SECOND, tmp_path)), []
    assert (results.analysis.indicator, results.standards["shop@15.75"].bound) == (
        "igd_plus",
        150.525,
    )
    assert results.runs["sampler.temperature"].tolist()[:4] == [1, 1, 2, 2]
    assert results.fronts["shop@15.75", "rival", 1].points == [(1, 1), (5.5, 7)]
    assert run_inline(SECOND / "study.toml", tmp_path, log=said.append).runs.equals(results.runs)
    assert said == ["5 runs: 5 already done, 0 to go."]


def test_format_4_opens_and_resumes(tmp_path):
    source, said = Path(__file__).parent / "format4/study", []
    results = nrp.load_study(restored(source, tmp_path))
    assert (results.analysis.alpha, len(results.analysis.tuning)) == (0.01, 1)
    assert results.runs["arcs"].tolist() == [7] * 4 + [4] * 2 + [0] * 2
    assert results.runs["divergence"].iloc[-1] == 0.008987766071415056
    assert (len(results.earlier_fronts), results.arcs["runs"].sum()) == (8, 36)
    assert run_inline(source / "study.toml", tmp_path, log=said.append).runs.equals(results.runs)
    assert said == [
        "6 runs: 6 already done, 0 to go.",
        "The tuning chose tree(m=1).",
        "2 runs: 2 already done, 0 to go.",
    ]


def test_format_4_loads_the_public_data_that_it_names(tmp_path):
    problem = public("nrp20", 0)
    results = nrp.load_study(restored(Path(__file__).parent / "format4/public-study", tmp_path))
    assert results.fronts["nrp20@0", "eda(generations=1)", 1].problem == problem


@pytest.mark.parametrize("source", ["format1", "format2/study", "format3/study"])
def test_measures_can_be_added_to_an_earlier_folder(source, tmp_path, monkeypatch):
    monkeypatch.chdir(source := Path(__file__).parent / source)
    before = nrp.load_study(restored(source, tmp_path)).runs
    study = tomllib.loads((source / "study.toml").read_text()) | {"measures": ["distinct"]}
    after = run_inline(study, tmp_path).runs
    assert after["seconds"].equals(before["seconds"])
    assert after["distinct"].notna().tolist() == before["seed"].notna().tolist()
