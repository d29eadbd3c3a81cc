"""Every tuned constant of the groups and of the comparison. See docs/pattern-methods.md.

`tests/groups/test_constants.py` has a case for each that fails without it. Sizes of samples, which
trade time for numerical error, stand beside their code.
"""

#: The first level lies above all the variables' dry days, so that these do not shape the groups;
#: but it takes at least this share of the values.
LEAST_FIRST_FRACTION = 0.1
#: Each level takes a quarter of the values of the one before, while it leaves a variable this many.
LEAST_EXCESSES = 30
#: The variables' angles are the rows of this power of their correlation matrix. The square root
#: would keep its inner products; a little more lets a weakly dependent variable stand apart.
ANGLE_POWER = 0.6
#: The silhouette of k groups counts (k / 8) ** 0.1 times up to 8, and (k / 8) ** -0.05 times
#: beyond. On real records a split in two and a finer one would otherwise win by turns; and a smooth
#: field, which any number suits as well, would fall into hundreds of groups.
PREFERRED_NUMBER = (8, 0.1, -0.05)
#: A further level overrules groups whose silhouette there is under this part of its own groups'.
OVERRULING_PART = 0.8
#: It finds them merged if their contrast has shrunk to this part, while the dependence has grown.
MERGED_PART = 0.25
#: It finds them dissolved if their contrast has shrunk faster than this power of the share of the
#: values. That of normal variables, however weak, shrinks more slowly.
DISSOLVING_POWER = 0.6

#: A pair that shares fewer excesses than this takes the rest of its evidence from its neighbours.
ENOUGH_OVERLAP = 30
#: A block of rows is this many times the mean lag of the serial correlation. The variance that a
#: resampling of blocks misses is then about one part in this many.
BLOCK_LAGS = 40
#: A resample for the stabilities holds this share of the blocks. A third would differ from the
#: whole record as another record does, but understates the stability of groups that are real.
RESAMPLED_SHARE = 0.4

#: Groups are given if the evidence for them lies this many standard deviations beyond what noise
#: gives, and are clear only beyond the second number.
SIGNIFICANT, CERTAIN = 3.0, 4.0
#: A correlation above this links two variables however noisy it is, once some grouping is certain.
SURE_LINK = 0.2
#: The chance that an independent variable is linked to another, once some grouping is certain.
FALSE_LINK = 0.001
#: Clear groups have at least this stability, on average over the variables (Hennig, 2007).
LEAST_STABILITY = 0.6
#: Where one common factor explains the dependence, clear groups need this silhouette.
ONE_FACTOR_SILHOUETTE = 0.45

#: A comparison takes the top 3 n ** -0.3 of n rows: 30% of 2,000, and 18% of 30 years of days.
COMPARED_SHARE = (3.0, -0.3)
#: It cuts an excess off sooner than the groups do, since a test needs light tails more.
COMPARED_EXCESS = 2.0
