from dataclasses import replace
from html import escape
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given
from matplotlib.figure import Figure

import nrp_pgm as nrp
from nrp_pgm import views
from nrp_pgm.runs import History
from nrp_pgm.views import diagram, style
from nrp_pgm.views.figures.overview import save_overview
from nrp_pgm.views.profile import Profile
from tests.support import problems


def axes(size=None):
    return Figure(size).add_subplot()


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
    shown = ax.images[0].get_array()
    np.testing.assert_allclose(shown, run.history.thetas().T[order], rtol=1e-6)
    opened = np.array([snapshot.model.columns()["open"] for snapshot in run.history])
    assert (np.ma.getmaskarray(shown) == (opened == 0).T[order]).all()
    line = views.plot_convergence(run, ax=axes()).lines[0]
    assert list(line.get_ydata()) == run.history.to_frame()["hypervolume"].tolist()
    with pytest.raises(nrp.ProblemError, match="needs a run of banded"):
        views.plot_theta_by_effort(nrp.solve(run.problem), axes())


@pytest.mark.parametrize(
    "plot",
    [
        views.plot_by_effort,
        views.plot_theta,
        views.plot_theta_by_effort,
        views.plot_graph,
        views.plot_network,
        views.plot_front,
    ],
)
def test_users_text_is_drawn_as_typed(plot):
    ids = ["$a_b$", "</script><b>x", r"$\frac$"]
    problem = nrp.Problem([nrp.Requirement(id, 1, 1) for id in ids], name="$a_b$")
    source = problem if plot is views.plot_graph else nrp.solve(problem, "banded", seed=1)
    with mpl.rc_context({"svg.fonttype": "none"}):
        svg = style.render(plot(source, ax=axes()).figure, "svg").decode()
    for id in ["Front of $a_b$, by banded"] if plot is views.plot_front else ids:
        assert f">{escape(id)}</text>" in svg


@given(problems(effects=True))
def test_boxes_never_overlap_and_the_dag_points_one_way(problem):
    after = diagram.transformed(problem)
    at = after.positions(2)
    for places in (diagram.as_given(problem).positions(2), at):
        pairs = combinations(places.values(), 2)
        assert all(p[0] != q[0] or abs(p[1] - q[1]) > 0.999 for p, q in pairs)
    assert all(at[a][0] < at[b][0] for a, b, _ in after.links)
    assert {link[:2] for link in after.links} == set(problem.graph.to_networkx().edges)


@pytest.mark.parametrize(("size", "algorithm"), [(1, "banded"), (20, "exact"), (1_000, "banded")])
def test_the_overview_at_any_size(tmp_path, size, algorithm):
    run = nrp.solve(nrp.generate(size, seed=1), algorithm, evaluations=3_000, seed=1)
    save_overview(run, tmp_path / "run.pdf")
    assert (tmp_path / "run.pdf").read_bytes().startswith(b"%PDF")


def test_a_figure_has_the_models_arcs_and_no_colour_for_a_gate_that_never_opened():
    run = nrp.solve(nrp.load("demo"), "ebna", generations=12, seed=1)
    ax, model = views.plot_network(run, ax=axes((12, 8)), colour="theta"), run.model
    boxes = {t.get_text(): box for t, box in zip(ax.texts, ax.patches, strict=False)}

    def name_at(point):
        return next(n for n, box in boxes.items() if box.get_bbox().padded(1e-6).contains(*point))

    arrows = {tuple(map(name_at, p._posA_posB)): p.get_gid() for p in ax.patches[len(boxes) :]}
    assert set(arrows) == set(model.to_pgmpy().edges)
    pairs = zip(model.graph.nodes, model.learned_parents(), strict=True)
    learned = {(parent, node) for node, parents in pairs for parent in parents}
    assert {arc for arc, kind in arrows.items() if kind == "learned"} == learned != set()
    shut = set(np.array(model.graph.nodes)[model.columns()["open"] == 0])
    assert {name for name, box in boxes.items() if box.get_hatch()} == shut != set()
    near = {text.get_text() for text in views.plot_network(model, "notes", axes()).texts}
    assert {"notes", "templates"} < near < set(boxes)


@pytest.mark.parametrize("algorithm", ["ebna", "feda"])
def test_a_network_is_coloured_by_the_marginal(algorithm):
    run = nrp.solve(nrp.load("demo"), algorithm, generations=12, seed=1)
    ax, samples = views.plot_network(run, ax=axes((12, 8))), run.model.sample(4_000, seed=1)
    boxes = {t.get_text(): box for t, box in zip(ax.texts, ax.patches, strict=False)}
    for name, ids in zip(run.model.graph.nodes, run.model.graph.members, strict=True):
        colour = mpl.colormaps[style.MARGINAL_MAP](np.mean([ids[0] in s for s in samples]))
        assert boxes[name].get_facecolor() == pytest.approx(colour, abs=0.04)
    with pytest.raises(nrp.ProblemError, match="colour must be"):
        views.plot_network(run, colour="red")


def test_the_panels_by_effort_hold_the_profile_under_the_right_names():
    run = nrp.solve(nrp.load("demo"), generations=8, seed=1)
    best = nrp.optimal_releases(run.problem)
    profile = Profile.of(run.problem, run.history.model(5), best)
    panels = views.plot_by_effort(run, best, axes((11, 8)), generation=5).child_axes
    ids = [label.get_text().split(":")[0] for label in panels[0].get_yticklabels()]
    rows = list(map(run.problem.graph.index, ids))
    assert len(rows) > 30
    tables = profile.model, profile.compared, profile.difference
    for panel, table in zip(panels, tables, strict=True):
        np.testing.assert_array_equal(panel.images[0].get_array().filled(np.nan), table[rows])
    assert len(views.plot_by_effort(run, False, axes()).child_axes) == 1
    with pytest.raises(nrp.ProblemError, match="learns no model"):
        views.plot_by_effort(nrp.solve(run.problem, "exact"))


def test_nearness_is_plotted_with_an_infinite_divergence_marked():
    run = nrp.solve(nrp.load("example"), generations=3, patience=0, seed=1)
    snapshots, best = list(run.history), nrp.optimal_releases(run.problem)
    snapshots[2] = replace(snapshots[2], model=nrp.Network(run.problem, 0))
    ax = views.plot_nearness(replace(run, history=History(snapshots)), ax=axes())
    hit_rate, divergence = ax.child_axes
    assert list(hit_rate.lines[0].get_ydata()) == [best.hit_rate(s.model) for s in snapshots]
    finite, infinite = divergence.lines
    assert finite.get_ydata()[3] == best.divergence(run.model)
    assert (infinite.get_label(), list(infinite.get_xdata())) == ("infinite", [2])


def test_two_runs_on_the_same_axes_give_two_curves():
    runs = [nrp.solve(nrp.load("demo"), name, generations=5, seed=1) for name in ("umda", "ebna")]
    ax, best = axes(), nrp.optimal_releases(runs[0].problem)
    views.plot_nearness(runs[0], best, ax)
    hit_rate, divergence = views.plot_nearness(runs[1], best, ax, label="_mine").child_axes
    for panel, measure in ((hit_rate, best.hit_rate), (divergence, best.divergence)):
        assert [line.get_ydata()[-1] for line in panel.lines] == [measure(run) for run in runs]
        assert len({line.get_color() for line in panel.lines}) == 2
        assert max(line.get_ydata().max() for line in panel.lines) < panel.get_ylim()[1]
    assert [text.get_text() for text in hit_rate.get_legend().texts] == ["umda, seed 1", "_mine"]
