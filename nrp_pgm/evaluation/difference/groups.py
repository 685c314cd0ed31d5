"""Changing several wants of a draft at once, since those that share work may pay only together."""

from nrp_pgm.evaluation.difference.draft import Draft, Indices, children_of, parents_of, reverse
from nrp_pgm.problem.graph import Releases
from nrp_pgm.runtime.kernels import fused
from nrp_pgm.runtime.streams import Stream, next_below, next_uniform

CANDIDATES = 64  # for a place in a group: the length of `waiting`


@fused
def group_size(towards: int, stream: Stream) -> int:
    """With a heavy tail: from 2 to 67 towards a landmark, and from 1 to 34 without."""
    scale = 1.0 if towards < 0 else 2.0
    return int(scale / (next_uniform(stream) + 0.03)) + 1


@fused
def reverse_group(
    draft: Draft,
    held: Releases,
    want: int,
    towards: int,
    size: int,
    waiting: Indices,
    stream: Stream,
) -> None:
    """Reverse a want, and with it others that share its work: at most `size` in all.

    Going in, those are wants that need work which has just come in. Going out, they are parents
    that it has left behind. With a landmark `towards`, they must thereby come to agree with it.
    """
    units = draft.units
    entering = not units[want].chosen
    waiting[0] = want
    count = 1
    while count and size:
        at = next_below(stream, count) if count > 1 else 0
        unit = waiting[at]
        count -= 1
        waiting[at] = waiting[count]
        if units[unit].chosen == entering:
            continue
        if entering and not units[unit].want:  # look past it, for a want that needs it
            draft.flipped[0] = unit
            flipped = 1
        else:
            flipped = reverse(draft, unit, stream)
            size -= 1
        for k in range(flipped if size else 0):
            own = units[draft.flipped[k]]
            for link in children_of(own) if entering else parents_of(own):
                other = draft.links[link]
                agrees = towards < 0 or held[towards, other] == entering
                if units[other].chosen != entering and agrees and count < len(waiting):
                    waiting[count] = other
                    count += 1
