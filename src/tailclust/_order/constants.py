"""Every number that the automatic order depends on.

The terms (height, spread, blur, gap, tightening) are defined in `evidence`.
"""

from __future__ import annotations

from typing import NamedTuple

# Set by design.

#: The orders that are always tried by default: those of the paper's study, and 1.
FIRST_ORDERS = tuple(range(1, 15))
#: A cluster of fewer extremes cannot be told from chance.
MIN_SIZE = 5
#: Clusters that average fewer still count if none is a single point and their spread is below this.
TINY_CLUSTER_SPREAD = 0.1
#: Heights are cut here, so that the few largest radii do not speak for a whole cluster.
MAX_HEIGHT = 2.5
#: The share of the extremes, from the largest radius down, on which tightening is measured.
TOP_SHARE = 0.25


class Constants(NamedTuple):
    """The numbers that are fitted by simulation: `tests/benchmarks/order_refit.py` prints them."""

    # A cluster's merit is the sum of these terms. Above 0, the cluster is confirmed as an atom.
    base: float = 4.2
    #: Times log(size): chance makes small clusters.
    per_size: float = 8.31
    #: Times -log(m): among more extremes, chance and mixtures make larger ones.
    per_sample: float = 4.69
    #: Times log(k): among many clusters each is smaller, and among few a small one is a fringe.
    per_order: float = 4.0
    #: Times log(gap): the halves of one atom lie close together.
    per_gap: float = 2.61
    #: Times -blur, scaled for crowding: an atom's cluster is tight where the radii are large.
    per_blur: float = 34.6
    #: Times the heaviness, size * (mean height - light_height), which is in proportion to the
    #: log-likelihood ratio of a heavy tail to a light one. Bare angles go without this term.
    per_heaviness: float = 1.32
    #: Between the mean heights of an atom's cluster, 0.92, and of one of mixtures, about 0.5.
    light_height: float = 0.71
    #: Heaviness falls again, to 0 at this mean height: the noise of the top ranks can cut the
    #: largest radii off from their atom.
    top_height: float = 2.0
    #: More heaviness earns nothing, since half an atom is heavy too.
    max_heaviness: float = 2.86
    #: A cluster whose blur is above this is never confirmed, however large it is.
    atom_blur: float = 0.187

    # An order's score is the penalised silhouette, less two tolls.
    #: Its t is this over sqrt(m), since the silhouette's noise falls at that rate.
    penalty: float = 0.079
    #: Times k / m: each further centre sharpens the fit by chance.
    toll: float = 0.42
    #: Times the share of the clusters whose mean height is below light_height.
    light_toll: float = 0.113
    #: Multiplies penalty and toll for bare angles, where no radii expose a cluster of mixtures.
    bare_factor: float = 7.08

    # Clusters are distinct if their blur, times exp(crowding / (d - 1)), is below max_blur.
    #: In many variables, angles without atoms are more blurred than this.
    max_blur: float = 0.33
    #: In few they are less so: any cut of a line leaves most angles near one centre.
    crowding: float = 1.6

    #: Order 1 needs a spread below this.
    single_spread: float = 0.12
    #: Its cluster is distinct at a tightening below this: noise about an atom fades as the radius
    #: grows, and a continuous spread does not.
    single_tightening: float = 0.51
    #: When it so tightens, a second atom needs this merit, as noise can make weak ones.
    rival_merit: float = 8.0
    #: When it does not, this merit is enough: a spread that stays must have a cause.
    second_merit: float = -5.0
    #: Below this spread order 1 is distinct anyway: the noise of ranks can hide the tightening.
    single_exact: float = 0.008


FITTED = Constants()
