"""A study's folder is all that it takes to make its runs again."""

import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError, ProblemWarning
from nrp_pgm.study.study_file import read_study
from tests.study.inline import run_inline
from tests.support import public

FILES = {
    "work/study.toml": """
runs = 2
measures = ["gauges:cheapest"]
[[problems]]
source = "../data/shop.csv"
generations = 3
[[algorithms]]
estimator = "mine:learn"
[[algorithms]]
label = "rival"
fronts = "../data/rival*.csv"
""",
    "work/mine.py": """
import networkx
import rates
import unrelated
from tools.bounds import LOW, HIGH

def learn(model, population):
    import late
    return (population.releases.mean(0) * rates.RATE * late.ONE).clip(LOW, 0.9)
""",
    "work/rates.py": "from deeper import BASE\nRATE = BASE * 2\n",
    "work/deeper.py": "BASE = 0.45\n",
    "work/late.py": "ONE = 1\n",
    "work/unrelated.py": "",
    "work/tools/__init__.py": "",
    "work/tools/bounds.py": "from .least import LOW\nHIGH = 0.2\n",
    "work/tools/least.py": "LOW = 0.1\n",
    "work/gauges.py": "def cheapest(generation):\n    return generation.offspring.effort.min()\n",
    "work/diary.py": "'not imported'\n",
    "data/shop.csv": "id,effort,value\n"
    + "".join(f"r{i},{i},{i * 7 % 11 + 1}\n" for i in range(1, 20)),
    "data/rival1.csv": "effort,satisfaction,requirements\n1,8,r1\n",
}


@pytest.fixture
def study(tmp_path):
    for name, text in FILES.items():
        (file := tmp_path / "home" / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    yield tmp_path / "home/work/study.toml"
    forget(tmp_path)


def forget(folder):
    for name, module in list(sys.modules.items()):
        if Path(getattr(module, "__file__", None) or "").is_relative_to(folder):
            del sys.modules[name]


def points(results):
    return {key: front.points for key, front in results.fronts.items()}


def test_a_moved_folder_gives_the_same_runs_by_its_own_instructions(study, tmp_path):
    first = nrp.run_study(study, tmp_path / "out", jobs=1)
    assert (len(first.runs), first.runs["gauges:cheapest"].count()) == (3, 2)
    shutil.rmtree(tmp_path / "home")
    home = (tmp_path / "out").rename(tmp_path / "moved") / "replication"
    assert not (home / "diary.py").exists()
    assert re.search(r"^networkx==\d", (home / "versions.txt").read_text(), re.MULTILINE)
    [command] = re.findall(r"^nrp-pgm (study .*)", (home / "README.md").read_text(), re.MULTILINE)
    arguments = [*shlex.split(command), "--no-figures", "--jobs", "1"]
    subprocess.run([sys.executable, "-m", "nrp_pgm", *arguments], cwd=home, check=True)
    assert points(nrp.load_study(home / "again")) == points(first)

    forget(tmp_path)
    said = []
    run_inline(home / "study.toml", home.parent, log=said.append)
    assert said == ["3 runs: 3 already done, 0 to go."]
    label = "eda(estimator=mine:learn)"
    assert nrp.replay_run(home.parent, variant=label, study=home / "study.toml").evaluations


def test_opening_a_folder_runs_no_code(study, tmp_path):
    run_inline(study, out := tmp_path / "out")
    forget(tmp_path)
    nrp.write_report(out, figures=False)
    with pytest.raises(ProblemError, match="a copy in replication/"):
        nrp.replay_run(out, variant="eda(estimator=mine:learn)")
    assert not {"mine", "gauges"} & sys.modules.keys()


@pytest.mark.parametrize(
    ("file", "old", "new", "is_change"),
    [
        ("rates.py", "* 2", "* 1.5", True),
        ("deeper.py", "0.45", "0.425", True),
        ("late.py", "1", "0.5", True),
        ("tools/least.py", "0.1", "0.15", True),
        ("mine.py", "LOW, HIGH", "HIGH as LOW", True),
        ("mine.py", "def learn", "rates.RATE = 0.5\ndef learn", True),
        ("rates.py", "* 2", "* 2  # twice", False),
        ("unrelated.py", "", "COLOUR = 'red'", False),
    ],
)
def test_an_edit_to_what_a_part_imports_is_noticed(study, tmp_path, file, old, new, is_change):
    first = run_inline(study, out := tmp_path / "out")
    forget(tmp_path)
    (study.parent / file).write_text(FILES[f"work/{file}"].replace(old, new))
    if is_change:
        with pytest.raises(ProblemError, match="estimator imports was"):
            run_inline(study, out)
        assert (out / "replication" / file).read_text() == FILES[f"work/{file}"]
    else:
        assert run_inline(study, out).runs.equals(first.runs)


def test_a_folder_with_no_record_of_the_imports_resumes_with_a_warning(study, tmp_path):
    run_inline(study, tmp_path / "out")
    with closing(sqlite3.connect(tmp_path / "out/study.sqlite")) as db, db:
        db.execute("""UPDATE cells SET settings = json_remove(settings, '$."estimator imports"')""")
    with pytest.warns(ProblemWarning, match="too little on record"):
        assert len(run_inline(study, tmp_path / "out").runs) == 3


def test_a_neighbour_that_cannot_be_sent_is_imported(study, tmp_path):
    (study.parent / "rates.py").write_text("import threading\nLOCK, RATE = threading.Lock(), 0.9\n")
    assert nrp.run_study(study, tmp_path / "out", jobs=1).failures.empty


def test_a_mapping_of_plain_data_becomes_a_study_file(study, tmp_path):
    problems = [{"source": tmp_path / "home/data/shop.csv", "budgets": ["30%", 70.5]}]
    first = run_inline(
        {"runs": 2, "problems": problems, "algorithms": [{"m": [1, 2.5]}]}, tmp_path / "a"
    )
    shutil.rmtree(tmp_path / "home")
    again = run_inline(tmp_path / "a/replication/study.toml", tmp_path / "b")
    assert (again.title, points(again)) == (first.title, points(first))


def test_a_script_with_objects_is_kept_in_place_of_a_study_file(study, tmp_path):
    (script := study.with_name("run.py")).write_text(
        "import nrp_pgm as nrp, mine\n"
        "if __name__ == '__main__':\n"
        "    variants = [{'estimator': mine.learn, 'generations': 2}]\n"
        "    study = {'runs': 1, 'problems': [{'source': 'demo'}], 'algorithms': variants}\n"
        "    assert nrp.run_study(study, 'out', jobs=1).failures.empty\n"
    )
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)
    home = tmp_path / "out/replication"
    assert "python run.py" in (home / "README.md").read_text()
    assert {"run.py", "mine.py", "deeper.py"} < {file.name for file in home.iterdir()}


def test_public_data_is_kept_only_if_that_is_asked_for(tmp_path, monkeypatch):
    problem = public("nrp20", "40%")
    entry = {"source": "nrp20", "budget": "40%", "generations": 2}
    study = {"runs": 1, "problems": [entry], "algorithms": [{}]}
    without = run_inline(study, tmp_path / "without")
    run_inline(study | {"include_data": True}, tmp_path / "with")
    assert [front.problem for front in without.fronts.values()] == [problem]

    def has_data(folder):
        files = (file for file in (tmp_path / folder).rglob("*") if file.is_file())
        return [
            file.name for file in files if re.search(rb'"(pbis_cost|effort)": ', file.read_bytes())
        ]

    assert (len(has_data("without")), len(has_data("with"))) == (0, 2)
    assert "Greer and Ruhe" in (tmp_path / "without/replication/README.md").read_text()
    copy = tmp_path / "with/replication/data"
    monkeypatch.setenv("NRP_PGM_DATA", str(copy))
    assert points(run_inline(copy.with_name("study.toml"), tmp_path / "again")) == points(without)
    run_inline(study, tmp_path / "with")  # what a folder holds, it keeps
    monkeypatch.setenv("NRP_PGM_DATA", str(tmp_path / "nowhere"))
    assert points(nrp.load_study(tmp_path / "with")) == points(without)
    with pytest.raises(ProblemError, match=r"holds no public data.*nrp20.*Download"):
        nrp.load_study(tmp_path / "without")


def test_a_folder_cannot_name_any_file_as_its_data(tmp_path):
    run_inline({"runs": 1, "problems": [{"source": "example"}], "algorithms": [{}]}, tmp_path)
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db, db:
        db.execute("""UPDATE instances SET problem = '{"data set": "shop.csv"}'""")
    with pytest.raises(ProblemError, match="unknown data set"):
        nrp.load_study(tmp_path)


def test_no_copy_lies_outside_the_folder(study):
    assert not any(".." in Path(place).parts for place in read_study(study).sources.files)
