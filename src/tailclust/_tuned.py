"""Every tuned constant of the tail law, its margins and its storms.

`tests/benchmarks/joint_tuning.py` scores each against its neighbours, and
`tests/answers/test_tuned.py` has a case that fails without it. Equations are those of docs/law.md.
Sizes of grids and samples, which trade time for numerical error, stand beside their code.
"""

#: The conditional model is fitted to about the top n ** 0.7 of n rows: 170 of 1,500, and 670 in
#: 30 years of days. Fewer leave the slopes noisy, and more let the body in.
EXCEEDANCE_POWER = 0.7
#: The replicates take from 1 / 2 to 2 times as many, so that no one threshold decides an answer.
THRESHOLD_SPREAD = 2.0
#: Where a storm has many rows, a threshold leaves at most this share of the storms (times the
#: spread). Otherwise nearly all the storms of an hourly record would be replaced by the model's.
MOVED_STORMS = 0.12
#: A moved storm's rows that end under this part of the threshold keep the record's own dependence,
#: such as a physical limit between two variables, which the model of the tail would blur.
CALM_PART = 0.75
#: The largest b. At 1 the slope a cannot be told from the mean of the residuals.
LARGEST_POWER = 0.8
#: The prior standard deviations of a pattern's own a and b about the pooled ones.
PATTERN_SPREAD = (0.3, 0.16)
#: A pattern is that of one variable alone if its second largest mass is under this part of its
#: largest. Any table has such clusters, and they only say which variable was the largest.
LEAST_SECOND_MASS = 0.25
#: Patterns have slopes of their own only if their mean silhouette is this high. Looser clusters
#: only cut one cloud into pieces, and change with any column that is added.
SHARP_SILHOUETTE = 0.89
#: Max-stability is judged on this top share of the rows.
STABILITY_SHARE = 0.4
#: A pair's persistence rises from 0 to 1 as its η, less a standard error, goes through this range.
PERSISTENT_ETA = (0.87, 0.93)
#: η is raised by 0.3 (0.42 - χ) for a pair whose χ is lower. Weak dependence that persists, as
#: Student's does, shows too low an η at the levels that a record reaches.
WEAK_ALLOWANCE = (0.3, 0.42)
#: The two other forms move a pair this part of the way to a = 1 and b = 0. Known truths lie above
#: the estimate by more than they lie below.
FORM_SHIFTS = (-0.3, 0.4)
#: A normal copula has the weight 0.1 (1 - r) ** 6 in a block whose strongest correlation is r. It
#: holds up the answers for several weakly dependent variables, which the residuals do not reach.
NORMAL_WEIGHT = (0.1, 6)

#: Independence is tested with weights that fade over these top shares of the rows: the first finds
#: a faint correlation, and the second a dependence that only the extremes have.
BLOCK_SHARES = (0.3, 0.035)
#: The chance that a test joins independent blocks, times the number of variables.
FALSE_ALARM = 0.05
#: An interval allows for a correlation between blocks of this many standard errors.
UNSEEN_ERRORS = 1.0
#: It also allows for a dependence that would have added only this many joint storms to the record.
UNSEEN_STORMS = 2.0

#: A margin's Pareto tail starts at the top n ** 0.75 values: 240 of 1,500, and 1,070 in 30 years.
TAIL_POWER = 0.75
#: Further tails are fitted to these top parts of those, for rare hurricanes among common storms.
UPPER_PARTS = (0.25, 0.07)
#: The centre, scale and degrees of freedom of the Student prior of the shape ξ. It spans wind and
#: sea level (-0.2) to floods and losses (0.5), and yields to a record that is heavier still.
SHAPE_PRIOR = (0.0, 0.16, 3.0)
#: Values crowd towards 0 if their far 1% is this many times as far from the median as their near
#: 1%. It is 1 for temperatures, 2 to 3 for wind, and 3 to 40 for rivers.
CROWDED = 1.5
#: The largest value is a cap if this many spells would be expected one step beyond it.
CAP_SPELLS = 10

#: A lull ends a storm if it is this far below the peaks on both sides, on the exponential scale.
PROMINENCE = 1.0
#: The rows of a storm after its first fall as level ** -γ, with γ from 0 to this. Rows that repeat
#: have 0, an autoregression has 1, and real rivers, whose floods are sharp, have 2 to 3.
FASTEST_SHORTENING = 3.0
#: That curve counts as this many storms beside those that the record has at a level.
CURVE_STORMS = 100
#: The error of θ beyond the record is that of a count of this many storms.
LEAST_STORMS = 7
#: To give a variable its own rate of storms, a level with tail probability p under 0.05 may move by
#: the factor (p / 0.05) ** ±0.25. Milder levels are passed in most storms, so they must not move.
OWN_RATE = (0.05, 0.25)

#: The season and the slopes are those of the quantile that leaves this share of the rows. The mean
#: and the variance would follow ordinary days, which may change otherwise than the extremes do.
REGRESSED_SHARE = 0.1
#: A variable's quantiles must move by this part of their distance to tell a shift from a scaling.
LEAST_TELLING_CHANGE = 0.1
#: The mean excess gets a season only beyond this χ². Chance alone gives about 4, and a false season
#: blurs sharp patterns.
SEASON_EVIDENCE = 10.0
#: From n years, the variables' mean slope is 0 until it is 40 / n standard errors, and at least 1.
#: A short record cannot show how long its wet and dry decades last, and takes them for a trend.
TELLING_YEARS = 40
#: A variable's slope is that mean until it differs by √2 times as many standard errors. Of many
#: stations, some differ by chance, or because they were moved.
OWN_EVIDENCE = 2.0
#: The correlation of successive years' residuals counts up to this, in the error of a slope.
MOST_PERSISTENCE = 0.9
#: In a slope, the rows of a season that has no extremes count this much. Summers can warm faster.
OFF_SEASON_WEIGHT = 0.1
