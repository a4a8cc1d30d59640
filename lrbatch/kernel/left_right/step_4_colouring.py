"""Step 4: the strong F-colouring, read from the links that the merges left."""

from lrbatch.compiling.instructions import choose
from lrbatch.compiling.jit import step
from lrbatch.kernel.left_right.step_2_precedence import back_edge_of, is_thick, low_of
from lrbatch.kernel.workspace import INDEX, NO_PAIR, RIGHT, Workspace


@step
def colour_edges(work: Workspace, count: int) -> None:
    """Colour the back-edges, and give each ear the colour of the highest edge of its fringe.

    Each pair and each low set is linked to one that was merged later, or else is free. Free edges
    go right, so a block edge, which step 5 puts on the left, stays out of their cycles.
    """
    edges, pairs = work.edges, work.pairs
    pairs[NO_PAIR].colour = RIGHT
    for j in range(1, count + 1):
        ear, pair = work.ears[INDEX(j)], pairs[INDEX(j)]
        pair.colour *= pairs[INDEX(pair.link)].colour
        joins_low_set = low_of(ear.key) == low_of(ear.first_key)
        low_colour = choose(joins_low_set, edges[back_edge_of(ear.first_key)].colour, pair.colour)
        edges[back_edge_of(ear.key)].colour = low_colour
        ear.colour = choose(is_thick(ear.key), pair.colour, low_colour)
