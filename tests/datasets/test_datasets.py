import csv
import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import networkx as nx
import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.datasets.generator import SHAPES
from nrp_pgm.datasets.public import DataSet, catalogue
from nrp_pgm.formats import ReadOptions
from tests.support import public, public_folder

CONTENT = b"effort c1\n3 4\n"


@pytest.fixture
def failures():
    """The statuses that the server answers with, before it serves files."""
    return []


@pytest.fixture
def served(tmp_path, monkeypatch, failures):
    """A data set on a server on loopback, and an empty cache."""

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if not failures:
                super().do_GET()
            elif status := failures.pop(0):
                self.send_error(status)

    monkeypatch.setattr("nrp_pgm.datasets.public.PAUSES", (0, 0, 0))
    (origin := tmp_path / "origin").mkdir()
    (origin / "tiny.txt").write_bytes(CONTENT)
    monkeypatch.delenv("NRP_PGM_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "cache")
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=origin)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/tiny.txt"
        yield DataSet(
            "tiny", "set/tiny.txt", url, hashlib.sha256(CONTENT).hexdigest(), "", ReadOptions()
        )
        server.shutdown()


def test_a_data_set_is_downloaded_once_and_mended_if_damaged(served, tmp_path):
    assert served.load(ReadOptions()).total_effort == 3
    served.path.write_text("damaged")
    assert served.fetch().read_bytes() == CONTENT
    (tmp_path / "origin" / "tiny.txt").unlink()
    assert served.load(ReadOptions()).name == "tiny"


def test_a_failed_download_gives_the_address_and_the_place(served):
    for broken, cause in (
        (replace(served, url=f"{served.url}x"), "failed"),
        (replace(served, sha256="0" * 64), "checksum"),
    ):
        with pytest.raises(ProblemError, match=cause) as caught:
            broken.fetch()
        assert f"{broken.url} and save it as {broken.path}" in str(caught.value)
        assert not broken.path.exists()


def test_a_download_is_retried_after_a_passing_failure(served, failures):
    failures += [503, None, 429]  # None closes the connection with no answer
    assert served.fetch().read_bytes() == CONTENT


@pytest.mark.parametrize(("status", "tries"), [(503, 4), (404, 1)])
def test_a_download_is_not_retried_for_ever_or_in_vain(served, failures, status, tries):
    failures += [status] * 10
    with pytest.raises(ProblemError, match="the download failed"):
        served.fetch()
    assert len(failures) == 10 - tries


def test_nothing_is_downloaded_when_the_data_folder_is_set(served, tmp_path, monkeypatch):
    monkeypatch.setenv("NRP_PGM_DATA", str(tmp_path / "data"))
    with pytest.raises(ProblemError, match="is missing"):
        served.fetch()


BAAN = (
    "baan/Baan_core.csv",
    "85caf15126584b3ef2c356c300f4b249ea1c32a38f2aae2b40309d9191cb4310",
    "https://raw.githubusercontent.com/Osinovsky/NRP_MOIP/"
    "335fa995ed23b93539acd3c2b629256a5e942e31/datasets/Baan/Baan_core.csv",
)


def test_the_catalogue_has_every_source():
    if not (path := public_folder() / "sources.csv").exists():
        pytest.skip("needs sources.csv in NRP_PGM_DATA")
    with path.open() as file:
        expected = {r["name"]: (r["file"], r["sha256"], r["url"]) for r in csv.DictReader(file)}
    expected.setdefault("nrp50-joint", expected["nrp50"])
    expected.setdefault("nrp50-teams", expected["nrp50"])
    expected.setdefault("baan", BAAN)
    assert {name: (d.file, d.sha256, d.url) for name, d in catalogue().items()} == expected


def test_public_totals():
    assert (public("nrp50").total_effort, public("nrp50").total_satisfaction) == (357, 6478)
    table = (public_folder() / catalogue()["motorola"].file).read_text().split("\n")[1:]
    rows = [list(map(int, line.split())) for line in table if line]
    assert [(r.effort, r.satisfaction) for r in public("motorola").requirements] == [
        (r[0], sum(r[1:])) for r in rows
    ]


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(ProblemError, match="did you mean 'nrp100'"):
        nrp.load("nrp1000")


@pytest.mark.parametrize("shape", SHAPES)
def test_generated_problems_have_what_was_asked_for(shape):
    options = {
        "clients": 3,
        "implications": 0.6,
        "combinations": 0.1,
        "exclusions": 0.2,
        "shape": shape,
    }
    problem = nrp.generate(201, seed=4, **options)
    counts = [
        sum(len(getattr(r, k)) for r in problem.requirements)
        for k in ("requires", "together_with", "excludes")
    ]
    assert (len(problem), len(problem.clients), counts) == (201, 3, [121, 20, 40])
    assert not problem.never_chosen
    assert not problem.graph.cycles
    assert problem == nrp.generate(201, seed=4, **options) != nrp.generate(201, seed=5, **options)
    links = nx.DiGraph((other, r.id) for r in problem.requirements for other in r.requires)
    assert shape not in ("tree", "chain") or nx.is_branching(links)
    assert shape != "layered" or nx.dag_longest_path_length(links) <= 3


@pytest.mark.parametrize(("adverse", "harmful"), [(0, 0), (0.25, 30), (1, 120)])
def test_generated_effects_can_apply_and_leave_the_rest_as_it_was(adverse, harmful):
    problem = nrp.generate(120, exclusions=0.3, effects=1, adverse=adverse, seed=2)
    assert problem.requirements == nrp.generate(120, exclusions=0.3, seed=2).requirements
    assert (len(problem.effects), problem.never_applied) == (120, {})
    assert sum(e.effort > 0 or e.satisfaction < 0 for e in problem.effects) == harmful
    with pytest.raises(ProblemError, match="no room"):
        nrp.generate(1, effects=1, adverse=adverse)


def test_a_density_that_the_shape_cannot_hold():
    with pytest.raises(ProblemError, match="room for 9"):
        nrp.generate(10, shape="tree", implications=2)
