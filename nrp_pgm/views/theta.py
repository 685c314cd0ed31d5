"""What θ means and how it was worked out, for the page and `inspect` alike."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from nrp_pgm.network import Model
from nrp_pgm.network.bands import HasBands
from nrp_pgm.network.network import m_estimate

_COUNTS = "It was chosen in $chosen of the $open releases behind that."
_NO_DATA = "It has no data: no release was in that state."
_STEPPED = "The estimator moves the last θ by a step, so θ does not follow from the counts alone."


def four_places(chance: float) -> str:
    """Only 0 is 0.0000, and only 1 is 1.0000."""
    text = f"{chance:.4f}"
    if 0 < chance < 1:
        return {"0.0000": "<0.0001", "1.0000": ">0.9999"}.get(text, text)
    return text


def theta_in_words(model: Model, whole: Model, settings: Mapping[str, Any]) -> list[str]:
    """For each node, some sentences with the blanks $theta, $chosen, $open and $whole.

    A sum is shown only if it gives the θ that the model has.

    Args:
        model: `whole`, or one of its bands.
        whole: The model of a generation. Its θ is $whole, which is the prior of a band.
        settings: Those of the run, which alone know the estimator.
    """
    parameters = {**settings, **settings.get("parameters", {}).get("estimator", {})}
    m, p = _number(parameters, "m", 0), _number(parameters, "p", 0.5)
    prior, shown = (p, f"{p:g}") if model is whole else (whole.theta, "$whole")
    columns = model.columns()
    theta, chosen, opened = (np.asarray(columns[k]) for k in ("probability", "chosen", "open"))
    fits = np.abs(m_estimate(chosen, opened, m, prior) - theta) < 1e-12
    is_held_out = (theta == 0) & ~fits  # as is work that is only ever pulled in
    is_estimate = (fits | is_held_out | (opened == 0)).all()

    the_sum = "So θ is their plain share, $chosen / $open = $theta."
    if m:
        the_sum = (
            f"The m-estimate adds m = {m:g} imagined releases, which choose it with the chance "
            f"{shown}{'' if model is whole else ', the θ of the whole front'}:\n"
            f"($chosen + {m:g} × {shown}) / ($open + {m:g}) = $theta"
        )
    together = ", for all bands together," if model is whole and isinstance(model, HasBands) else ""
    meaning = f"θ = $theta{together} is the chance {model.theta_meaning}."

    def sentences(node: int) -> list[str]:
        if np.isnan(chosen[node] + opened[node]):
            return [meaning]
        counts = _COUNTS if opened[node] else _NO_DATA
        if is_estimate and is_held_out[node]:
            return [meaning, counts, "The model holds this θ at 0."]
        if is_estimate and fits[node] and m + opened[node]:
            return [meaning, counts, the_sum]
        return [meaning, counts, _STEPPED] if "rate" in parameters else [meaning, counts]

    return [" ".join(sentences(node)) for node in range(len(theta))]


def _number(parameters: Mapping[str, Any], name: str, default: float) -> float:
    """A user's estimator may have anything under that name."""
    value = parameters.get(name)
    return float(value) if isinstance(value, Real) else default
