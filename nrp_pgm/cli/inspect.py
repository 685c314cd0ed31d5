"""nrp-pgm inspect"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from math import isnan
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import nrp_pgm as nrp
from nrp_pgm.cli._console import progress_bar, show, show_table, tell
from nrp_pgm.cli._learned import print_by_effort, print_findings

if TYPE_CHECKING:
    from nrp_pgm.inference.posterior import Marginals
    from nrp_pgm.network import Model
    from nrp_pgm.problem import Problem
    from nrp_pgm.runs import History, Result
    from nrp_pgm.views.findings import Findings


def command(
    file: Annotated[
        Path, Argument(metavar="RUN.json", help="From `solve --out RUN.json`, or a study's folder.")
    ],
    generation: Annotated[
        int | None, Option(metavar="N", help="The generation to look at; else the last.")
    ] = None,
    effort: Annotated[
        float | None, Option(metavar="E", help="With bands: the network near this effort.")
    ] = None,
    node: Annotated[
        str | None, Option(metavar="ID", help="Show this node's CPT, in words.")
    ] = None,
    given: Annotated[
        list[str] | None,
        Option(metavar="ID=in|out", help="What if it is in, or out? Repeatable."),
    ] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write an interactive page.")] = None,
    network: Annotated[
        Path | None, Option(metavar="FILE", help="Write the network: .bif, .xmlbif or .net.")
    ] = None,
    form: Annotated[
        str, Option(metavar="evidence|generative", help="For --network and --node.")
    ] = "evidence",
    cpts: Annotated[
        Path | None, Option(metavar="FILE", help="Write theta and its counts by generation: .csv.")
    ] = None,
    instance: Annotated[
        str | None, Option(metavar="NAME", help="In a study: the instance.")
    ] = None,
    variant: Annotated[str | None, Option(metavar="NAME", help="In a study: the variant.")] = None,
    number: Annotated[
        int | None, Option("--run", metavar="N", help="In a study: the run; else the first.")
    ] = None,
    study: Annotated[
        Path | None, Option(metavar="FILE", help="In a study: its file, for parts of your own.")
    ] = None,
    optimal: Annotated[
        bool | None,
        Option(
            "--optimal/--no-optimal",
            help="Compare the model with all optimal releases. By default, if that is cheap.",
        ),
    ] = None,
) -> None:
    """Show what a saved run, or a run of a study, learned."""
    from nrp_pgm.cli._summary import print_heading
    from nrp_pgm.formats import network_files
    from nrp_pgm.formats.files import check_target, naming, write_atomically
    from nrp_pgm.formats.sheets.csv_text import frame_csv
    from nrp_pgm.network.tables import check_form
    from nrp_pgm.solvers import cheap_exact_front
    from nrp_pgm.views.structure import Structure

    check_form(form)
    targets = [(html, (".html", ".htm")), (network, network_files.WRITTEN), (cpts, (".csv",))]
    for path, suffixes in targets:
        if path:
            check_target(path, suffixes)
    run = _opened(file, instance, variant, number, study)
    print_heading(run)
    if html:
        from nrp_pgm.views.inspector import write_inspector

        exact = None if run.proven else cheap_exact_front(run.problem)
        write_inspector(run, html, exact, optimal=optimal)
        tell(f"Saved {html}")
    if run.history is None or run.model is None:
        if network or cpts or node or given or generation is not None or effort is not None:
            raise nrp.ProblemError(f"{file}: {run.algorithm} learns no model, so it has no CPTs")
        show(f"Front: {run.front}. This algorithm learns no model, so it has no CPTs.")
        return
    history = run.history
    if history.stride > 1:
        tell(f"The history is thinned to one generation in {history.stride}, and the last.")
    with naming(file):
        snapshot = history.snapshot(-1 if generation is None else generation)
        whole = history.model(snapshot.generation)
        model = _near(whole, effort)

    if cpts:
        write_atomically(cpts, frame_csv(history.cpts()))
        tell(f"Saved {cpts}")
    if network:
        names = network_files.write_network(model.unconditioned(), network, form)
        tell(f"Saved {network}" + (f", and the map of its names in {names}" if names else ""))
        if model.unconditioned() is not model:
            tell("That is the plain network. The run drew from it given the effort.")
        if form == "evidence" and "indicator" in Structure.of(model).variables.values():
            tell("Its indicators I_… are evidence to be set. To sample it, use --form generative.")
    if node or given or not (html or network or cpts):
        near = "" if effort is None else f", near effort {effort:g}"
        show(f"\nGeneration {snapshot.generation}{near}")
    if node:
        _print_variable(run, model, whole, node, form)
        is_node = node in model.graph.node_of or node in model.graph.nodes
        if is_node and effort is None:
            print_by_effort(_findings(run, model, optimal), model.graph.index(node))
    if given:
        _print_query(run.problem, model, given)
    if not (node or given or html or network or cpts):
        if model.unconditioned().has_tables:
            _print_nodes(run.problem, model, history if effort is None else None)
        else:
            _print_marginals(run.problem, model)
        if effort is None:
            print_findings(_findings(run, model, optimal), history if generation is None else None)


def _findings(run: Result, model: Model, optimal: bool | None) -> Findings:
    from nrp_pgm.optimal.in_passing import optimal_or_reason
    from nrp_pgm.views.findings import Findings

    with progress_bar("counting the optimal releases") as progress:
        best = optimal_or_reason(run.problem, optimal, progress=progress)
    return Findings(run.problem, model, best)


def _opened(
    file: Path, instance: str | None, variant: str | None, number: int | None, study: Path | None
) -> Result:

    if file.is_dir():
        with progress_bar("replaying") as progress:
            run = 1 if number is None else number
            return nrp.replay_run(file, instance, variant, run, study=study, progress=progress)
    if any(option is not None for option in (instance, variant, number, study)):
        raise nrp.ProblemError(
            f"--instance, --variant, --run and --study need a study's folder, which {file} is not"
        )
    return nrp.load_run(file)


def _near(model: Model, effort: float | None) -> Model:
    from nrp_pgm.network.bands import HasBands

    if effort is None:
        return model
    if model.unconditioned() is not model:
        return model.given_effort(effort)
    if not isinstance(model, HasBands):
        raise nrp.ProblemError(
            "--effort needs a run of banded or pull, from generation 1 on, or of mixture or "
            "effort-eda. The clusters of boa and ecga serve too"
        )
    return model.at(effort)


def _print_variable(run: Result, model: Model, whole: Model, name: str, form: str) -> None:
    """`model` is `whole`, or a part of it."""
    from nrp_pgm.cli._cpt import print_cpt, print_theta

    graph, network = model.graph, model.unconditioned()
    if not network.has_tables:
        graph.index(name)  # or it is unknown
    else:
        print_cpt(network.readable_cpts(form).of(name))
        if name in graph.node_of or name in graph.nodes:
            is_band = network is model
            print_theta(model, whole if is_band else model, run.settings, graph.index(name))
    _print_remark(model)


def _print_remark(model: Model) -> None:
    """These are all the model's own tables, so a remark on an excerpt is not for here."""
    if model.unconditioned().excerpt() is model.unconditioned() and model.remark():
        show(fill(model.remark(), 100))


def _print_marginals(problem: Problem, model: Model) -> None:
    from nrp_pgm.problem.errors import listing

    (marginals,), graph = model.answers({}), model.graph
    linked = defaultdict(list)
    with suppress(nrp.ProblemError):  # it may tell no links
        for a, b in model.learned_arcs():
            linked[graph.index(a)].append(b)
            linked[graph.index(b)].append(a)
    rows = []
    for r in problem.requirements:
        j, name = graph.node_of[r.id], f"{r.id}: {r.name}" if r.name else r.id
        rows.append((_estimate(marginals, j), name, listing(linked.get(j, []))))
    columns = 3 if linked else 2
    headings = ("marginal", "requirement", "learned links")[:columns]
    show_table(headings, [row[:columns] for row in rows], right=1)
    show("\nThe marginal is the chance that a requirement is in a sample, before the budget.")
    show(fill(f"~ marks an estimate: {marginals.caveat}.", 100))


def _print_nodes(problem: Problem, model: Model, history: History | None) -> None:
    from nrp_pgm.network.bands import HasBands
    from nrp_pgm.problem.errors import listing
    from nrp_pgm.runs.history import SETTLED
    from nrp_pgm.views.structure import without_data
    from nrp_pgm.views.theta import four_places

    graph, columns, parents = model.graph, model.columns(), model.unconditioned().parents()
    (marginals,) = model.answers({})
    learned = set(map(frozenset, model.learned_arcs()))
    settled = (
        history.settled()
        if history and history.model().unconditioned().has_tables
        else ["-"] * len(graph)
    )
    empty = without_data(columns)
    names = {r.id: r.name for r in problem.requirements}
    rivals = {name: f"{graph.nodes[j]} out" for j, name in graph.indicators.items()}
    rows = []
    for id in problem.unlinked.nodes:
        j = graph.node_of[id]
        others = [member for member in graph.members[j] if member != id]
        theta, chosen, opened = (columns[key][j] for key in ("probability", "chosen", "open"))
        value = f"({four_places(theta)})" if empty[j] else four_places(theta)
        counts = "" if isnan(chosen + opened) else f"{chosen:.12g}/{opened:.12g}"
        name = f"{id} (with {listing(others, 3)})" if others else id
        name += f": {names[id]}" if names[id] else ""
        starred = [
            f"{p}*" if {p, graph.nodes[j]} in learned else rivals.get(p, p) for p in parents[j]
        ]
        rows.append((value, counts, _estimate(marginals, j), settled[j], name, listing(starred)))
    show_table(("θ", "chosen/open", "marginal", "settled", "requirement", "parents"), rows, right=4)
    show("\nThe marginal is the chance that a requirement is in a sample, before the budget.")
    show(f"θ is only the chance {model.theta_meaning}.")
    show("For a whole CPT, and the sum behind its θ, add --node ID.")
    show(f"From the generation in `settled`, θ stays within {SETTLED} of its last value.")
    _print_remark(model)
    if empty.any():
        show("A θ in brackets has no data behind it, as when the gate never opened.")
    if learned:
        show("A parent with a * was learned.")
    if isinstance(model, HasBands):
        show("This θ is that of all bands together. For one part of it, add --effort.")
    if marginals.caveat:
        show(f"~ marks an estimate: {marginals.caveat}.")


def _print_query(problem: Problem, model: Model, given: list[str]) -> None:

    states = {"in": 1, "1": 1, "out": 0, "0": 0}
    evidence: dict[str, int] = {}
    for text in given:
        id, _, state = text.rpartition("=")
        if not id or state.lower() not in states:
            raise nrp.ProblemError(f"cannot read {text!r}; write --given ID=in or --given ID=out")
        if evidence.setdefault(id, states[state.lower()]) != states[state.lower()]:
            raise nrp.ProblemError(f"impossible evidence: {id!r} is given as both in and out")
    before, after = model.answers({}, evidence)
    rows = []
    for id in problem.unlinked.nodes:
        j = model.graph.node_of[id]
        change = round(after.probability[j] - before.probability[j], 4)
        moved = f"{change:+.4f}" if change else ""
        rows.append((_estimate(before, j), _estimate(after, j), moved, id))
    show_table(("P(in)", "P(in | given)", "change", "requirement"), rows, right=3)
    for heading, marginals in (("P(in)", before), ("P(in | given)", after)):
        if marginals.caveat:
            show(f"~ marks an estimate of {heading}: {marginals.caveat}.")


def _estimate(marginals: Marginals, node: int) -> str:
    number = f"{marginals.probability[node]:.4f}"
    return f"~{number}" if marginals.error[node] else number
