"""Fronts from other programs, coming in and going out."""

from functools import partial

import moocore
import numpy as np
import pandas as pd
import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.formats.front_table import write_front
from nrp_pgm.study import curves, replay_run
from nrp_pgm.study.export import export_fronts
from nrp_pgm.study.study_file import read_study
from nrp_pgm.study.verdict import verdict
from tests.study.inline import run_inline

SHOP = {
    "name": "shop",
    "requirements": [
        {"id": "a", "effort": 1.5, "satisfaction": 4},
        {"id": "b", "effort": 2, "satisfaction": 3, "requires": ["a"]},
        {"id": "c", "effort": 4, "satisfaction": 1},
    ],
}
EXACT = [(0, 0), (1.5, 4), (3.5, 7), (7.5, 8)]
TWO = [[(1.5, 4), (3.5, 7)]]
JMETAL, PLAIN = ["-satisfaction", "effort"], ["effort", "satisfaction"]


def study_of(folder, text, problem=(), **keys):
    (folder / "run1.txt").write_text(text)
    rival = {"label": "rival", "fronts": str(folder / "run*.txt")} | keys
    return {"problems": [{"source": SHOP, **dict(problem)}], "algorithms": [rival]}


@pytest.mark.parametrize(
    ("text", "objectives", "runs"),
    [
        ("effort,satisfaction\n1.5,4\n\n3.5,7\n", None, TWO),
        ("Effort and satisfaction\n\nx;Satisfaction;Effort\nq;4;1,5\nq;7;3,5\n;;\n", None, TWO),
        ("effort\t-satisfaction\n1.5\t-4\n3.5\t-7\n", None, TWO),
        ("effort,satisfaction\n1.5,-4\n3.5,-7\n", ["effort", "-satisfaction"], TWO),
        ("-4.0 1.5 \n-7.0 3.5000000001 \n-1.0 4.0 \n", JMETAL, TWO),
        ("-4.0,1.5\n-0.7E1,3.5\n", JMETAL, TWO),
        ("f1, f2\n-4, 1.5\n-7, 3.5\n", JMETAL, TWO),
        ("# two runs\n1.5 4\n3.5 7\n\n\n4 1\n# a third\n0 0\n", PLAIN, [*TWO, [(4, 1)], [(0, 0)]]),
        ("run,effort,satisfaction\n1,1.5,4\n2,4,1\n1,3.5,7\n", None, [*TWO, [(4, 1)]]),
    ],
)
def test_the_forms_of_a_file(tmp_path, text, objectives, runs):
    [cell] = read_study(study_of(tmp_path, text, objectives=objectives)).cells
    assert [run.front.points for run in cell.outside] == runs


@pytest.mark.parametrize(
    ("text", "objectives", "words"),
    [
        ("1.5 4\n", None, "no headings say which column"),
        ("1.5 -4\n", PLAIN, "line 1: the satisfaction would be negative"),
        ("1.5 4\n", ["effort", "-satisfaction"], "would be negative"),
        ("1.5 4\n", ["effort", "value"], "objectives cannot be"),
        ("effort,satisfaction\n1.5,4\n", JMETAL, "disagrees with the file's headings"),
        ("4 1.5\n", PLAIN, "no release has the satisfaction 1.5"),
        ("0.2 0.5\n", PLAIN, "not normalised"),
        ("8 7\n", PLAIN, "all requirements have 7.5"),
        ("1.5 4 1\n", PLAIN, "expected two numbers"),
        ("nan nan\n1.5 4\n", PLAIN, "must be a number"),
        ("#DIV/0!,4\n1.5,4\n", PLAIN, "must be a number"),
        ("effort;satisfaction\n1,500;4\n", None, "ambiguous"),
        ("effort,satisfaction\n1,5,4\n", None, "3 cells under 2 headings"),
        ("effort,satisfaction\n", None, "no points"),
        ("effort,satisfaction,requirements\n2,3,b\n", None, "line 2: the release breaks an impl"),
        ("effort,satisfaction,requirements\n1.5,7,a\n", None, r"\(1.5, 4\), but the file says"),
        ("effort,satisfaction,requirements\n1.5,4,z\n", None, "unknown requirement 'z'"),
        ("effort,satisfaction,requirements\n1.5,4,a\n3.5,7,\n", None, "line 3: the release has"),
    ],
)
def test_what_cannot_be_trusted_is_refused(tmp_path, text, objectives, words):
    with pytest.raises(ProblemError, match=words):
        read_study(study_of(tmp_path, text, objectives=objectives))


def test_a_blank_line_does_not_split_a_fun_file(tmp_path):
    (tmp_path / "FUN.tsv").write_text("-4\t1.5\n\n-7\t3.5\n")
    study = study_of(tmp_path, "", objectives=JMETAL, fronts=str(tmp_path / "FUN*"))
    assert [run.front.points for run in read_study(study).cells[0].outside] == TWO


def test_files_are_never_shared_by_problems_or_missed_in_silence(tmp_path):
    study = study_of(tmp_path, "0 0\n", objectives=PLAIN)
    study["problems"].append({"source": "example"})
    with pytest.raises(ProblemError, match="runs on several problems"):
        read_study(study)
    study["algorithms"][0]["fronts"] = str(tmp_path / "{instance}.txt")
    with pytest.raises(ProblemError, match=r"no file matches .*shop\.txt"):
        read_study(study)


def test_bare_points_are_marked_and_releases_are_checked(tmp_path):
    study = study_of(tmp_path, "-4 1.5\n-7 3.5\n-8 7.5\n", {"budget": 4}, objectives=JMETAL)
    (tmp_path / "VAR1.txt").write_text("100\n1 1 0\ntrue,true,true\n")
    write_front(nrp.solve(nrp.load(SHOP), "exact").front, tmp_path / "shop@4.csv")
    study["algorithms"] += [
        study["algorithms"][0] | {"label": "bits", "releases": str(tmp_path / "VAR*.txt")},
        {"label": "ids", "fronts": str(tmp_path / "{instance}.csv")},
    ]
    results = run_inline(study, tmp_path / "out")
    assert results.runs["checked"].tolist() == [False, True, True]
    assert results.runs["hypervolume"].tolist() == [11.5] * 3
    assert set(results.runs["warning"]) == {"points over the budget were left out"}
    assert results.fronts["shop@4", "bits", 1].releases == [{"a"}, {"a", "b"}]
    assert "with no releases: rival." in " ".join(verdict(results))
    with pytest.raises(ProblemError, match="no releases"):
        results.fronts["shop@4", "rival", 1].releases  # noqa: B018
    with pytest.raises(ProblemError, match="another program made it"):
        replay_run(results.folder, variant="ids")

    (tmp_path / "run1.txt").write_text("-4 1.5\n")  # files are read afresh
    study["algorithms"] = study["algorithms"][:1]
    assert run_inline(study, tmp_path / "out").runs["hypervolume"].tolist() == [10]


def test_a_point_beyond_a_proven_front_stops_the_study_and_is_not_kept(tmp_path):
    study = study_of(tmp_path, "1.5 4\n2 7\n", objectives=PLAIN)
    for _ in range(2):  # when the proof arrives, and when it is already there
        with pytest.raises(ProblemError, match=r"run1\.txt.*effort 2 and satisfaction 7 is beyond"):
            run_inline(study, tmp_path / "out")
        assert nrp.load_study(tmp_path / "out").references["shop"].points == EXACT
        assert nrp.load_study(tmp_path / "out").runs.empty


def test_a_named_reference(tmp_path):
    def run(text, seconds=0):
        (tmp_path / "best.csv").write_text("effort,satisfaction\n" + text)
        named = {"reference": str(tmp_path / "best.csv"), "budget": 4}
        study = study_of(tmp_path, "1.5 4\n", named, objectives=PLAIN)
        return run_inline(study | {"reference_time_limit": seconds}, tmp_path / "out")

    results = run("0,0\n1.5,4\n3.5,7\n7.5,8\n")
    assert results.references["shop@4"].points == EXACT[:3]
    assert not results.references["shop@4"].proven
    assert results.runs.loc[0, ["reference", "hypervolume_share"]].tolist() == ["given", 10 / 11.5]
    beaten = run("3.5,7\n")
    assert beaten.references["shop@4"].points == EXACT[1:3]
    assert beaten.runs["reference"][0] == "best found"
    with pytest.raises(ProblemError, match=r"the reference .* beyond the proven front"):
        run("3.5,8\n", seconds=10)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    study = {
        "runs": 5,
        "reference_point": ["110%", 20],
        "problems": [{"source": "demo", "budgets": ["30%", 60], "generations": 2}],
        "algorithms": [{"label": "A/b", "population": 20}, {"label": "a b", "algorithm": "umda"}],
    }
    results = run_inline(study, tmp_path_factory.mktemp("exported"))
    export_fronts(results)
    return results, pd.read_csv(results.folder / "fronts.csv")


def test_indicators_and_attainment_equal_moocores_on_the_exported_files(exported):
    results, index = exported
    assert index["file"].str.lower().nunique() == len(index) == 6
    for entry in index.dropna(subset="algorithm").itertuples():
        file = results.folder / entry.file
        data, best = map(moocore.read_datasets, (file, file.with_name("reference.dat")))
        corner, span = (entry.reference_effort, -entry.reference_satisfaction), np.ptp(best, 0)[:2]
        budget = results.references[entry.instance].problem.budget
        assert corner == pytest.approx((1.1 * budget, -20))
        runs = results.runs.query("instance == @entry.instance and algorithm == @entry.algorithm")
        each = [data[data[:, 2] == run, :2] for run in runs["run"]]
        volumes = np.array([moocore.hypervolume(points, ref=corner) for points in each])
        assert runs["hypervolume"].tolist() == pytest.approx(volumes)
        whole = moocore.hypervolume(best[:, :2], ref=corner)
        assert runs["hypervolume_share"].tolist() == pytest.approx(volumes / whole)
        for name, theirs in (("igd_plus", moocore.igd_plus), ("epsilon", moocore.epsilon_additive)):
            expected = [theirs(points / span, best[:, :2] / span) for points in each]
            assert runs[name].tolist() == pytest.approx(expected)
        fronts = [results.fronts[entry.instance, entry.algorithm, run] for run in runs["run"]]
        eaf = moocore.eaf(data[:, :2], data[:, 2])
        for level, ours in zip((20, 60, 100), curves.surfaces(fronts, [0, 50, 100]), strict=True):
            assert (ours * [1, -1]).tolist() == eaf[eaf[:, 2] == level, :2].tolist()


def test_the_difference_in_attainment_is_that_of_the_definition(exported):
    def share(fronts, x, y):
        return np.mean([any(e <= x and s >= y for e, s in front.points) for front in fronts])

    first, second = (
        [exported[0].fronts["demo@60", label, run] for run in range(1, 6)]
        for label in ("A/b", "a b")
    )
    boxes, seen = curves.difference(first, second[:4]), set()
    top = max(front.points[-1][1] for front in first + second)
    for x, y in np.random.default_rng(0).random((400, 2)) * (60, top):
        inside = (boxes[:, 0] < x) & (x < boxes[:, 1]) & (boxes[:, 2] < y) & (y < boxes[:, 3])
        at = partial(share, x=x, y=y)
        seen.add(expected := at(first[:4]) - at(second[:4]))
        assert boxes[inside, 4].sum() == pytest.approx(expected)
    assert len(seen) > 2
    assert len(curves.difference(first[:1] * 2, first[:1] * 2)) == 0
    assert len(curves.difference(first, first)) == 0


def test_an_export_comes_back_as_the_same_runs(exported):
    results, index = exported
    file = index.query("instance == 'demo@60' and algorithm == 'A/b'")["file"].item()
    rival = {"fronts": str(results.folder / file), "objectives": ["effort", "-satisfaction"]}
    study = {"problems": [{"source": "demo", "budget": 60}], "algorithms": [rival | {"label": "x"}]}
    assert [run.front.points for run in read_study(study).cells[0].outside] == [
        results.fronts["demo@60", "A/b", run].points for run in range(1, 6)
    ]
