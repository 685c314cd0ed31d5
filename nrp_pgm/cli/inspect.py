"""nrp-pgm inspect"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from nrp_pgm.cli._console import compile_notice, show, show_table, tell

if TYPE_CHECKING:
    from nrp_pgm.network import Model
    from nrp_pgm.problem import Problem
    from nrp_pgm.runs import History


def command(
    file: Annotated[Path, Argument(metavar="RUN.json", help="From `solve --out RUN.json`.")],
    generation: Annotated[
        int | None, Option(metavar="N", help="The generation to look at; else the last.")
    ] = None,
    effort: Annotated[
        float | None, Option(metavar="E", help="For banded: the network near this effort.")
    ] = None,
    node: Annotated[str | None, Option(metavar="ID", help="Show this node's full CPT.")] = None,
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
        Path | None, Option(metavar="FILE", help="Write θ and its counts by generation, as CSV.")
    ] = None,
) -> None:
    """Show what a saved run learned."""
    from nrp_pgm.cli._summary import print_heading
    from nrp_pgm.formats import network_files
    from nrp_pgm.formats.files import check_target, naming, write_atomically
    from nrp_pgm.formats.run import load_run
    from nrp_pgm.formats.table.text import frame_csv
    from nrp_pgm.network.tables import check_form
    from nrp_pgm.problem import ProblemError
    from nrp_pgm.solvers import cheap_exact_front

    check_form(form)
    for path, suffixes in (
        (html, (".html", ".htm")),
        (network, network_files.WRITTEN),
        (cpts, (".csv",)),
    ):
        if path:
            check_target(path, suffixes)
    with compile_notice():
        run = load_run(file)
        print_heading(run)
        if html:
            from nrp_pgm.views.inspector import write_inspector

            write_inspector(run, html, None if run.proven else cheap_exact_front(run.problem))
            tell(f"Saved {html}")
        if run.history is None or run.model is None:
            if network or cpts or node or given or generation is not None or effort is not None:
                raise ProblemError(f"{file}: {run.algorithm} learns no model, so it has no CPTs")
            show(f"Front: {run.front}. This algorithm learns no model, so it has no CPTs.")
            return
        history = run.history
        if history.stride > 1:
            tell(f"The history is thinned to one generation in {history.stride}, and the last.")
        with naming(file):
            snapshot = history.snapshot(-1 if generation is None else generation)
            model = _near(history.model(snapshot.generation), effort)

    if cpts:
        write_atomically(cpts, frame_csv(history.cpts()))
        tell(f"Saved {cpts}")
    if network:
        names = network_files.write_network(model, network, form)
        tell(f"Saved {network}" + (f", and the map of its names in {names}" if names else ""))
        if form == "evidence" and model.graph.indicators:
            tell("Its indicators I_… are evidence to be set. To sample it, use --form generative.")
    if node or given or not (html or network or cpts):
        show(
            f"\nGeneration {snapshot.generation}"
            + f", near effort {effort or 0:g}" * (effort is not None)
        )
    if node:
        table = model.cpt(node, form)
        cells = zip(*(map(_number, column) for _, column in table.items()), strict=True)
        show_table(list(table.columns), cells, right=len(table.columns))
    if given:
        _print_query(run.problem, model, given)
    if not (node or given or html or network or cpts):
        _print_nodes(run.problem, model, history if effort is None else None)


def _near(model: Model, effort: float | None) -> Model:
    from nrp_pgm.network import BandedNetwork
    from nrp_pgm.problem import ProblemError

    if effort is None:
        return model
    if not isinstance(model, BandedNetwork):
        raise ProblemError("--effort needs a run of banded, from generation 1 on")
    return model.at(effort)


def _print_nodes(problem: Problem, model: Model, history: History | None) -> None:
    from nrp_pgm.network import BandedNetwork
    from nrp_pgm.problem.errors import listing
    from nrp_pgm.runs.history import SETTLED

    columns, marginals, parents = model.columns(), model.marginals(), model.parents()
    settled = history.settled() if history else ["-"] * len(model.graph)
    rows = []
    for id in problem.unlinked.nodes:
        j = model.graph.node_of[id]
        others = [member for member in model.graph.members[j] if member != id]
        counts = f"{columns['chosen'][j]}/{columns['open'][j]}"
        label = id + f" (with {listing(others, 3)})" * bool(others)
        rows.append(
            (
                _number(model.theta[j]),
                counts,
                _number(marginals[j]),
                settled[j],
                label,
                listing(parents[j]),
            )
        )
    show_table(("θ", "chosen/open", "marginal", "settled", "requirement", "parents"), rows, right=4)
    show("\nθ is P(in | all parents are 1), and marginal is P(in) before the budget is applied.")
    show(f"From the generation in `settled`, θ stays within {SETTLED} of its last value.")
    if isinstance(model, BandedNetwork):
        show("This θ is that of the whole front. For one part of it, add --effort.")


def _print_query(problem: Problem, model: Model, given: list[str]) -> None:
    from nrp_pgm.problem import ProblemError

    states = {"in": 1, "1": 1, "out": 0, "0": 0}
    evidence: dict[str, int] = {}
    for text in given:
        id, _, state = text.rpartition("=")
        if not id or state.lower() not in states:
            raise ProblemError(f"cannot read {text!r}; write --given ID=in or --given ID=out")
        if evidence.setdefault(id, states[state.lower()]) != states[state.lower()]:
            raise ProblemError(f"impossible evidence: {id!r} is given as both in and out")
    before, after = model.query(), model.query(evidence)
    rows = [
        (_number(before[id]), _number(after[id]), f"{change:+.4f}" if change else "", id)
        for id in problem.unlinked.nodes
        for change in [round(after[id] - before[id], 4)]
    ]
    show_table(("P(in)", "P(in | given)", "change", "requirement"), rows, right=3)


def _number(value: object) -> str:
    return f"{value:.4f}" if isinstance(value, float) else str(value)
