"""Trackers' exports and hand-made sheets load in one step, or are told what they lack."""

import csv
import os
import random
import re
import shlex
import shutil
import subprocess

import pandas as pd
import pytest
from typer.testing import CliRunner

import nrp_pgm as nrp
from tests.formats.pasting import CASES, app, links, loaded, pasted, refusal, totals, warned
from tests.support import true_front

CHAIN = [(0, 0), (8, 1), (11, 6), (13, 10)]


def test_spanish_jira_keeps_its_keys_and_links():
    columns = {"effort": "Campo personalizado (Puntos de Historia)", "satisfaction": "Prioridad"}
    problem = nrp.load(CASES / "jira-spanish-links.csv", columns=columns)
    assert [r.id for r in problem.requirements] == ["BIB-1", "BIB-2", "BIB-3"]
    assert (totals(problem), true_front(problem)) == ((3, 13, 10, 2), CHAIN)
    assert pasted(CASES / "jira-spanish-links.csv") == problem


def test_the_direction_of_a_link_type_is_never_assumed():
    path = CASES / "jira-other-link-type.csv"
    with pytest.warns(nrp.ProblemWarning, match="holds other rows' keys") as caught:
        assert links(nrp.load(path)) == {("LIB-2", "LIB-1")}
    option = re.search(r"--column 'requires=Inward.*?'", str(caught[0].message))[0]
    problem = loaded(path, *shlex.split(option))
    assert (true_front(problem), warned(problem)) == (CHAIN, "")


def test_redmine_relations_are_read_by_their_verbs():
    problem = nrp.load(CASES / "redmine-relations.csv", columns={"effort": "Estimated time"})
    assert [r.id for r in problem.requirements] == ["11", "12", "13"]
    assert (totals(problem), warned(problem)) == ((3, 13, 10, 1), "")
    assert true_front(problem) == [(0, 0), (2, 4), (10, 5), (11, 6), (13, 10)]


def test_a_front_is_told_from_a_backlog():
    with pytest.warns(nrp.ProblemWarning, match="this is a front"):
        nrp.load(CASES / "own-front-as-backlog.csv")
    plan = pd.DataFrame({"decision": ["in"], "effort": 1, "satisfaction": 1, "effort_so_far": 1})
    assert "this is a plan" in warned(nrp.load(plan))


def test_finished_work_gets_a_warning_with_the_option_that_leaves_it_out():
    with pytest.warns(nrp.ProblemWarning, match="finished.*LIB-1") as caught:
        nrp.load(CASES / "done-issues.csv")
    option = shlex.split(str(caught[0].message).partition("out with")[2])
    problem = loaded(CASES / "done-issues.csv", *option)
    assert (totals(problem), warned(problem)) == ((2, 5, 9, 0), "")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dash-for-no-value.csv", (2, 11, 6, 0)),
        ("jira-empty-estimate-columns.csv", (3, 13, 10, 0)),
        ("fenced.csv", (2, 11, 6, 0)),
    ],
)
def test_what_needs_no_option(name, expected):
    assert totals(nrp.load(CASES / name)) == expected


@pytest.mark.parametrize(
    ("name", "words", "expected"),
    [
        ("words-as-numbers.csv", "S=1,M=3,L=5 .*Could=1,Should=2,Must=4", (4, 10, 11, 2)),
        ("blank-points.csv", r"rows 2, 4, column D \(Story Points\)", (2, 11, 6, 0)),
        ("link-outside-export.csv", "unknown requirement 'LIB-13'\n", (2, 11, 6, 1)),
        ("rice.csv", r"reach\*impact\*confidence", (3, 13, 660, 0)),
        ("jira-default-export.csv", "Low=2,Medium=3,High=4,Highest=5", (3, 13, 11, 1)),
        ("heading-past-15.csv", r"of numbers: [^.]*\(Worth\)", (2, 11, 6, 0)),
        ("no-known-heading.csv", "'Importancia', 'Horas'.*'Asunto'", (2, 11, 6, 0)),
        ("wrapped-heading.csv", "'effort=Days of work'", (2, 11, 6, 0)),
        ("value-and-urgency.txt", "value:NAME=", (3, 9, 19, 0)),
        ("azure.csv", "State=Closed .*State=Removed .*1=4,2=3,3=2,4=1", (2, 10, 7, 0)),
        ("github.tsv", "Tiny=0.5", (3, 6.5, 7, 0)),
        ("linear.csv", "No priority=0", (1, 3, 5, 0)),
        ("redmine-spanish.csv", "Estado=Cerrada .*Normal=3,Alta=4", (2, 10.5, 7, 1)),
        ("jira-german.csv", "Schätzung/3600.*Gold=2", (3, 10.333333, 8, 0)),
        ("jira-repeated-headings.csv", r"Points\)@F.*P1 - Critical=3", (5, 24, 10, 1)),
        ("hand-made.csv", "'User story=Total'.*d=1,3-5=5,w=5", (4, 18, 6, 3)),
        ("rice-in-words.csv", "Impact:Low=2,High=4 .*Confidence:%=0.01", (2, 2.5, 4440, 0)),
    ],
)
def test_the_proposed_command_loads_the_file(name, words, expected):
    assert re.search(words, refusal(CASES / name))
    assert totals(pasted(CASES / name)) == expected


def test_finished_rows_are_read_if_the_user_keeps_them():
    redmine = pasted(CASES / "redmine-spanish.csv", keep={"Estado": "Nueva,Cerrada"})
    github = pasted(CASES / "github.tsv", keep={"Status": "📋 Backlog,✅ Done,Todo"})
    assert (totals(redmine), totals(github)) == ((3, 12, 13, 2), (4, 9.5, 11, 2))


def test_the_user_can_add_to_the_proposed_command():
    assert totals(pasted(CASES / "jira-default-export.csv", "--drop Priority=High")) == (
        2,
        11,
        7,
        1,
    )
    assert totals(pasted(CASES / "linear.csv", "--drop-links left-out")) == (2, 8, 5, 0)
    given = nrp.load(CASES / "blank-points.csv", missing={"effort": 2, "satisfaction": 0})
    assert totals(given) == (4, 15, 6, 0)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("headerless-tabs.csv", "there is no header"),
        ("json-comment.json", "line 1, column 1: .* a comment"),
        ("json-trailing-comma.json", "a trailing comma"),
        ("user-stories.csv", "'Size' may hold the effort, but cells such as 'Pebble'"),
        ("jira-no-estimates.csv", "lacks estimates .*'Original estimate'"),
    ],
)
def test_where_no_command_can_exist_the_cause_is_named(name, words):
    message = refusal(CASES / name)
    assert re.search(words, message)
    assert "nrp-pgm check" not in message


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_a_shell_reads_the_command_as_it_was_meant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "-it's $HOME `x`.csv"
    (tmp_path / name).write_text(
        'id,"Dev\n""days"" $1",value:ops\na,2,"Won\'t; #1!"\nb,TBD,1\nc,4,"a=b,c: d"\n'
    )
    command = refusal(name, budget="50%", weights={"ops": 2.5}).splitlines()[-1]
    script = command.replace("nrp-pgm", r"printf '%s\0'", 1)
    shell = subprocess.run(["sh", "-c", script], capture_output=True, env={"PATH": os.defpath})
    problem = loaded(*shell.stdout.decode().split("\0")[1:-1])
    assert (len(problem), problem.budget, problem.clients) == (2, 3, (nrp.Client("ops", 2.5),))


def test_a_refusal_in_python_has_the_call_too():
    path = CASES / "hand-made.csv"
    call = refusal(path).splitlines()[-2].removeprefix("In Python: ")
    assert eval(call, {"nrp": nrp}) == pasted(path)
    assert "In Python" not in CliRunner().invoke(app(), ["check", str(path)]).output
    frame = pd.read_csv(CASES / "words-as-numbers.csv")
    call = refusal(frame, budget=4).splitlines()[-1]
    problem = eval(call, {"nrp": nrp, "frame": frame})
    assert (totals(problem), problem.budget) == ((4, 10, 11, 2), 4)


@pytest.mark.parametrize("command", ["check", "convert"])
def test_commands_tell_what_was_assumed_and_left_out(command, tmp_path):
    _, _, path, *options = shlex.split(refusal(CASES / "jira-default-export.csv").splitlines()[-1])
    del options[options.index("--drop") : options.index("--drop") + 2]  # so that it warns
    target = [str(tmp_path / "out.json")] * (command == "convert")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.filters", [])  # as in a process of its own
        said = CliRunner().invoke(app(), [command, path, *target, *options]).output
    for words in ("Highest = 5", "no effort: LIB-1", "LIB-4 requires LIB-9", "again: LIB-5"):
        assert said.count(words) == 1


def test_a_saved_run_keeps_what_was_assumed(tmp_path):
    problem = pasted(CASES / "jira-default-export.csv", keep={"Status": "To Do,Done"})
    nrp.save_run(nrp.solve(problem, "brute-force"), tmp_path / "run.json")
    assert nrp.load_run(tmp_path / "run.json").problem.notes == problem.notes
    with pytest.warns(nrp.ProblemWarning, match="planned again: LIB-5"):
        assert nrp.load(tmp_path / "run.json").notes == problem.notes


ENGLISH = "Summary|Issue key|Issue id|Status|Priority|Description|Inward issue link (Blocks)|Custom field (Story Points)|Custom field (Story point estimate)|Original estimate|Custom field ({})"  # noqa: E501
SPANISH = "Resumen|Clave de incidencia|ID de la incidencia|Estado|Prioridad|Descripción|Enlace de incidencia entrante (Blocks)|Campo personalizado (Puntos de historia)|Campo personalizado (Story point estimate)|Estimación original|Campo personalizado ({})"  # noqa: E501


@pytest.mark.parametrize("seed", range(6))
def test_wide_exports_with_every_fault_at_once(seed, tmp_path):
    rng = random.Random(seed)
    summary, key, number, status, priority, text, inward, *estimates, custom = (
        (ENGLISH, SPANISH)[seed % 2]
    ).split("|")
    n, worth = 40, {"Lowest": 1, "Low": 2, "Medium": 3, "High": 4, "Highest": 5}
    keys = [f"LIB-{i + 1}" for i in range(n)]
    points = [rng.choice([None, 1, 2, 3, 5, 8]) for _ in keys]
    field = [rng.random() < 0.3 for _ in keys]
    ranks = [rng.choice(list(worth)) for _ in keys]
    done = [rng.random() < 0.2 for _ in keys]
    needs = [rng.sample([*keys[:i], "OPS-1", "LIB-99"], rng.choice([0, 0, 1, 2])) for i in range(n)]
    columns = [
        (summary, [f'Story "{i}", in total' for i in range(n)]),
        (key, keys),
        (number, range(10_001, 10_001 + n)),
        (status, ["Done" if d else "To Do" for d in done]),
        (priority, ranks),
        (text, ['h1. Value\n\n```\nsize; cost\n```\nsay "hi" , 5'] * n),
        *((inward, [[*some, "", ""][k] for some in needs]) for k in (0, 1)),
        *(
            (
                estimates[k],
                [(p and f == k and f"{p}.0") or "" for p, f in zip(points, field, strict=True)],
            )
            for k in (0, 1)
        ),
        (estimates[0], [""] * n),
        (estimates[2], [28_800 if i % 9 == 0 else "" for i in range(n)]),
    ]
    while len(columns) < 400:
        heading = rng.choice(["Sprint", "Labels", "Comment", custom.format(f"F{len(columns)}")])
        columns.append((heading, [rng.choice([""] * 20 + ["7", "x y"]) for _ in keys]))
    rng.shuffle(columns)
    with (path := tmp_path / "export.csv").open("w", newline="", encoding="utf-8-sig") as file:
        rows = zip(*([heading, *cells] for heading, cells in columns), strict=True)
        csv.writer(file, delimiter=",;"[seed // 3]).writerows(rows)

    kept = {}
    for i, id in enumerate(keys):  # a row needs only earlier ones
        gone = [o for o in needs[i] if o in keys and o not in kept and not done[keys.index(o)]]
        if points[i] and not done[i] and not gone:
            kept[id] = (points[i], worth[ranks[i]], {o for o in needs[i] if o in kept})
    problem = pasted(path)
    assert {r.id: (r.effort, r.satisfaction, set(r.requires)) for r in problem.requirements} == kept
