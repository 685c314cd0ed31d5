"""From a user's options to the parts of one EDA, its first model, and the record of both."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nrp_pgm.eda.interactions import MEND, Interactions
from nrp_pgm.eda.parts import Part, given_start, is_releases, record
from nrp_pgm.network import Model, Network
from nrp_pgm.network.general import checked_model
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.runs import Result


@dataclass
class Assembly:
    init: Part
    selection: Part
    estimator: Part
    sampler: Part
    improvement: Part | None
    replacement: Part
    interactions: Interactions
    model: Model  # the first one
    described: dict[str, Any]  # for the settings of the result

    @classmethod
    def of(
        cls,
        problem: Problem,
        chosen: Mapping[str, Any],
        init: Any,
        model: Any,
        shared: Mapping[str, Any],
    ) -> Assembly:
        """`chosen` has the variant's own start, `init` the user's, and `shared` has m and rate."""
        interactions = Interactions(problem, chosen["interactions"])
        estimator = Part("estimator", chosen["estimator"], shared)
        selection, sampler, replacement = (
            Part(kind, chosen[kind]) for kind in ("selection", "sampler", "replacement")
        )
        improvement = None
        if chosen["improvement"] is not None:
            improvement = Part("improvement", chosen["improvement"])
        if (
            estimator.ignores("graph")
            and interactions.name == "graph"
            and len(problem.graph.gates.node)
        ):
            raise ProblemError(f"{estimator} ignores the interactions, so it {MEND}")

        if isinstance(init, Result):
            init, model = init.front, init.model if model is None else model
        # Where nothing later draws on a given model, the start must, or it would have no say.
        start_only = model is not None and (estimator.ignores("model") or sampler.ignores("model"))
        start = _start(init, chosen["init"], start_only)
        if start_only and start.ignores("model"):
            model = None
            warnings.warn(
                f"the model that was given is not used, as neither {start} nor the other parts "
                "draw on it; start with init='pls'",
                stacklevel=3,
            )

        parts = (start, selection, estimator, sampler, improvement, replacement)
        described = record([part for part in parts if part])
        if estimator.is_built_in:
            own = estimator.parameters
            described |= {name: float(own[name]) for name in shared if name in own}
        described |= {"interactions": interactions.name}
        described |= {} if model is None else {"model": "given"}
        return cls(*parts, interactions, _first_model(interactions, model), described)


def _start(given: Any, default: str, from_model: bool) -> Part:
    if from_model and is_releases(given):
        given = given_start(given, from_model=True)
    part = Part("init", default if given is None else given)
    return Part("init", "pls") if from_model and given is None and part.ignores("model") else part


def _first_model(interactions: Interactions, given: Any) -> Model:
    if given is None:
        return Network(interactions.graph, 0.5, 0, 0)
    try:
        return checked_model(
            interactions.graph, given.model if isinstance(given, Result) else given
        )
    except ProblemError as error:
        hint = (
            ""
            if interactions.is_linked
            else ". With interactions='graph+repair' it is the merged graph"
        )
        raise ProblemError(f"the first model: {error}{hint}") from None
