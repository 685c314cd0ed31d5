from html import escape
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given
from matplotlib.figure import Figure

import nrp_pgm as nrp
from nrp_pgm import views
from nrp_pgm.views import diagram, style
from nrp_pgm.views.overview import save_overview
from tests.support import problems


def axes():
    return Figure().add_subplot()


def test_missed_points_are_marked():
    problem, ax = nrp.load("demo"), axes()
    run, exact = nrp.solve(problem, seed=1), nrp.solve(problem, "exact")
    assert views.plot_front(run, exact, ax=ax) is ax
    drawn = {
        c.get_label().partition(":")[0]: set(map(tuple, c.get_offsets().tolist()))
        for c in ax.collections
    }
    assert drawn["exact points missed"] == set(exact.front.points) - set(run.front.points)
    assert drawn["exact points found"] | drawn["other points found"] == set(run.front.points)


def test_a_partial_front_is_not_called_exact():
    problem = nrp.load("demo")
    ax = views.plot_front(
        nrp.solve(problem, seed=1), nrp.solve(problem, "milp", evaluations=9), axes()
    )
    assert not any("exact" in text.get_text() for text in ax.get_legend().get_texts())


def test_heat_maps_and_convergence_show_the_runs_numbers():
    run = nrp.solve(nrp.load("example"), "banded", generations=5, seed=1)
    ax = views.plot_theta(run, axes())
    order = [run.problem.graph.index(label.get_text()) for label in ax.get_yticklabels()]
    np.testing.assert_allclose(ax.images[0].get_array(), run.history.thetas().T[order], rtol=1e-6)
    line = views.plot_convergence(run, ax=axes()).lines[0]
    assert list(line.get_ydata()) == run.history.to_frame()["hypervolume"].tolist()
    with pytest.raises(nrp.ProblemError, match="needs a run of banded"):
        views.plot_theta_by_effort(nrp.solve(run.problem), axes())


@pytest.mark.parametrize(
    "plot", [views.plot_theta, views.plot_theta_by_effort, views.plot_graph, views.plot_front]
)
def test_users_text_is_drawn_as_typed(plot):
    ids = ["$a_b$", "</script><b>x", r"$\frac$"]
    problem = nrp.Problem([nrp.Requirement(id, 1, 1) for id in ids], name="$a_b$")
    source = problem if plot is views.plot_graph else nrp.solve(problem, "banded", seed=1)
    with mpl.rc_context({"svg.fonttype": "none"}):
        svg = style.render(plot(source, ax=axes()).figure, "svg").decode()
    for id in ["Front of $a_b$, by banded"] if plot is views.plot_front else ids:
        assert f">{escape(id)}</text>" in svg


@given(problems())
def test_boxes_never_overlap_and_the_dag_points_one_way(problem):
    before, after = (
        diagram.before_transformation(problem, 2),
        diagram.after_transformation(problem, 2),
    )
    for drawn in (before, after):
        assert all(
            p[0] != q[0] or abs(p[1] - q[1]) > 0.999 for p, q in combinations(drawn.positions, 2)
        )
    assert all(after.positions[a][0] < after.positions[b][0] for a, b, _ in after.links)
    edges = {(after.labels[a], after.labels[b]) for a, b, _ in after.links}
    assert edges == set(problem.graph.to_networkx().edges)


@pytest.mark.parametrize(("size", "algorithm"), [(1, "banded"), (20, "exact"), (1_000, "banded")])
def test_the_overview_at_any_size(tmp_path, size, algorithm):
    run = nrp.solve(nrp.generate(size, seed=1), algorithm, evaluations=3_000, seed=1)
    save_overview(run, tmp_path / "run.pdf")
    assert (tmp_path / "run.pdf").read_bytes().startswith(b"%PDF")
