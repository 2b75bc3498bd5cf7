"""Every tolerance on the way through HiGHS, with its reason. See docs/internals/proofs.md."""

# HiGHS's tolerances are absolute, so the numbers are scaled to these sizes, by powers of two.
LARGEST_COST = 1e3
MEAN_LENGTH = 4.0

HIGHS_TOLERANCES = {
    # The default gaps call a worse layout optimal once costs pass 10,000.
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # A binary that is off by this lets facilities overlap by this share of the row's length.
    "mip_feasibility_tolerance": 1e-8,
    # The bound from the duals loses up to this much for each variable.
    "dual_feasibility_tolerance": 1e-9,
}
# The first-order solver's relative error, a tenth of CLOSED_GAP.
FIRST_ORDER_TOLERANCE = 1e-10

# HiGHS's branch and bound is believed only while the row's length over the shortest facility,
# and the largest cost over the least, stay below this. False bounds were seen from 1e9 on.
TRUSTED_SPREAD = 1e5
# The same for the coefficients of one constraint. It admits the customary "big M" of a million.
TRUSTED_CONSTRAINT_SPREAD = 1e7
# Its bound is then lowered by this share of the objective's range: the dual tolerance for
# each variable, for costs that average a fiftieth of the largest.
BRANCHING_MARGIN = 5e-11

# One rounding. A sum of k terms is off by at most k times this times their sizes.
ROUNDOFF = 2.0**-53
# What the model's own numbers may have been through: sums over up to 200 facilities.
ROUNDING_IN_THE_DATA = 200 * ROUNDOFF
# A cost may be this share away from a multiple of the cost unit; see `common_unit`.
OFF_THE_UNIT = 2e-14
# Without a cost unit, a node is closed at this relative gap: half of what `optimal` allows.
CLOSED_GAP = 5e-10

# A constraint holds if it is off by less than this share of its terms. That is far above
# rounding, so 0.1 + 0.2 <= 0.3 holds, and below any difference that a plant can measure.
FEASIBLE = 1e-11
# A variable is whole, and a triangle inequality holds, within what an LP solver leaves open.
WHOLE = 1e-6
# A variable without a limit gives no bound unless its reduced cost is exactly 0. Below this
# share of its own terms it is taken as rounding, and charged for a move of UNLIMITED_REACH
# times the variable's size.
DUAL_NOISE = 1e-12
UNLIMITED_REACH = 10.0
# A direction is endless if it gains this share of the costs along it, well above an LP's error.
ENDLESS_GAIN = 1e-7
