"""Every number that the automatic order depends on.

The terms (log excess, ratio, blur, separation and so on) are defined in `evidence`, and
docs/pattern-methods.md states the rule in equations.
"""

from __future__ import annotations

from typing import NamedTuple

# Set by design.

#: The orders that are always tried by default: those of the paper's study, and 1.
FIRST_ORDERS = tuple(range(1, 15))
#: A cluster of fewer extremes cannot be told from chance.
MIN_SIZE = 5
#: Centres with a smaller separation, about half a degree, differ by rounding and are not two atoms.
MIN_SEPARATION = 1e-4
#: Clusters that average under `MIN_SIZE` still count if none is a single point, and their mean
#: ratio is below this.
TINY_CLUSTER_MEAN_RATIO = 0.1
#: Log excesses are cut here, so that the few largest radii do not speak for a whole cluster.
MAX_LOG_EXCESS = 2.5
#: The share of the extremes, from the largest radius down, on which tightening is measured.
TOP_SHARE = 0.25
#: Added to a ratio before its logarithm is taken, since nearer than this is as good as exact.
LOG_FLOOR = 0.003
#: Order 1 needs a mean ratio below this, which is some 23 degrees from the centre.
SINGLE_MEAN_RATIO = 0.15
#: Radii that differ by a smaller share are equal, and a smaller mean ratio is an exact fit.
ROUNDING = 1e-9
#: Betweenness is a squared cosine to this power, so that only centres near an arc count.
BETWEENNESS_POWER = 2
#: Orders within this many times sqrt(ASW (1 - ASW) / m), about one standard error, nearly tie.
TIE_WIDTH = 0.5
#: Times the share of the extremes' values that were missing, this is added to `near_gap`. Filled
#: angles miss their atom slightly and cluster beside it. From 0.02 to 0.06 does about as well.
FILLED_GAP = 0.03

# A plugin's D is probed for the power of the distance at which it grows.

#: From at most this many angles, each towards another.
N_PROBES = 8
#: Added to their coordinates, to keep the probes off the faces, where D may grow differently.
PROBE_OFFSET = 0.01
#: D is compared at this share of the way, and at twice that.
PROBE_STEP = 0.05
#: A smaller D is rounding, and that probe is left out.
LEAST_PROBED = 1e-12
#: The power is rounded to a multiple of this, so that the probes' error does not move the order.
POWER_STEP = 0.5

# Without distinct clusters the order is a summary: the one with the top score. There is no truth to
# fit these to; on samples that do have atoms, they keep the top score near their number.

#: The score's t is this over sqrt(m), since the silhouette's noise falls at that rate.
SUMMARY_T = 0.079
#: Times -k / m: each further centre sharpens the fit by chance.
ORDER_PENALTY = 0.42
#: Times minus the share of light clusters.
LIGHT_PENALTY = 0.113

# The quick look at high orders, in `scout`, and the search that follows it, in `sweep`.

#: No look is taken after a clear order, if this many times as many clusters were tried already.
HEADROOM = 2
#: The reach, or highest order, of the first look, which costs a fraction of the first search.
FIRST_REACH = 80
#: A sample supports an order if its clusters hold this many extremes on average.
PER_PATTERN = 8
#: The cells for each order within reach: enough that few cells straddle two patterns.
CELLS_PER_PATTERN = 2.5
#: More angles than this to a cell would add time, and change little.
PER_CELL = 5
#: The steps of Lloyd's iteration that tidy the cells.
CELL_STEPS = 3
#: A peak past this share of the reach may be a slope, so the look is repeated,
NEAR_THE_END = 0.9
#: with this many times the reach.
REACH_GROWTH = 2
#: Past the first orders, chance adds less than this to the silhouette.
CHANCE_GAIN = 0.25
#: The orders tried on each side of a promising one.
NEIGHBOURS = 2
#: The searches at each of them, beside the one that starts from the scout's clustering.
SEARCHES_PAST_FIRST = 1
#: The most batches of such orders; the scout is seldom out by more than two orders.
BATCHES = 4

# Orders so close to the best that a better clustering could reverse them are searched again.

#: A search that ends 0.1% above the least cost can move the mean ratio by this share.
SEARCH_ERROR = 0.03
#: The fresh searches that each of them gets. With two, one real table in forty stays unsettled.
FURTHER_SEARCHES = 3
#: Seeds the scout and the automatic rule's search. No finite search settles every tie, so the seed
#: is fixed; any number would do.
STREAM = 0


class Constants(NamedTuple):
    """The numbers that are fitted by simulation: `tests/benchmarks/order_refit.py` prints them."""

    # A cluster's merit, the log-odds that it is an atom, is the sum of these terms.
    base: float = 4.04
    #: Times log(size): chance makes small clusters.
    per_size: float = 5.67
    #: Times -log(m): among more extremes, chance and mixtures make larger ones.
    per_sample: float = 3.42
    #: Times -near_gap / (separation + near_gap): the halves of one atom lie close together.
    per_closeness: float = 30.1
    #: The separation that halves that term.
    near_gap: float = 0.00102
    #: Times -betweenness: mixtures of two factors lie between their atoms.
    per_betweenness: float = 11.6
    #: Times -looseness: most of an atom's angles lie very near it.
    per_looseness: float = 2.27
    #: Times the heaviness, size * (mean log excess - light_log_excess), which is in proportion to
    #: the log-likelihood ratio of a heavy tail to a light one.
    per_heaviness: float = 1.18
    #: A cluster is light below this mean log excess. An atom's has 0.92, and one of mixtures
    #: about 0.5.
    light_log_excess: float = 0.712
    #: Heaviness falls again, to 0 at this mean log excess: the noise of the top ranks can cut the
    #: largest radii off from their atom.
    top_log_excess: float = 1.9
    #: More heaviness earns nothing, since half an atom is heavy too.
    max_heaviness: float = 6.06

    # The log-odds of an order from 2 are what its atoms earn, less these terms.
    #: Times the mean ratio, which is one minus the silhouette.
    per_mean_ratio: float = 173.0
    #: Times the share of light clusters.
    per_light: float = 5.83
    #: Times log(k): among few clusters, a further one is often the fringe between two others.
    per_order: float = 18.3
    #: Order 1 has no silhouette, and loses this in place of them all.
    single: float = 9.45
    #: And this too if it is not distinct: a short sample of two close atoms is narrow as well.
    indistinct: float = 11.6

    # Clusters are distinct if their blur, times exp(crowding / (d - 1)), is below max_blur.
    #: In many variables, angles without atoms are more blurred than this.
    max_blur: float = 0.33
    #: In few they are less so: any cut of a line leaves most angles near one centre.
    crowding: float = 1.55
    #: A single cluster is distinct below this tightening, which a continuous law seldom shows.
    single_tightening: float = 0.51
    #: So it is below this looseness, since the noise of ranks can hide the tightening.
    single_looseness: float = -5.05


FITTED = Constants()
#: For bare angles, where no radii expose a cluster of mixtures or of noise.
BARE = FITTED._replace(
    base=8.26,
    per_size=6.34,
    per_sample=4.6,
    per_closeness=19.1,
    per_betweenness=6.77,
    per_looseness=3.43,
    per_mean_ratio=213.0,
    per_order=32.5,
    single=16.2,
    indistinct=11.0,
    per_heaviness=0,
)


def constants_for(has_radii: bool, filled: float) -> Constants:
    """The constants for a sample in which the share `filled` of the values was missing."""
    c = FITTED if has_radii else BARE
    return c._replace(near_gap=c.near_gap + FILLED_GAP * filled)
