"""The limits on input, all far above real use, and the defaults that several layers share."""

FILE_BYTES = 1_000_000
GRAPH_BYTES = 200_000_000
NESTING = 10
VALUES_IN_FILE = 200_000  # They are counted with every alias written out.
RUNS = 2_000_000
POINTS = 200_000
LISTED_STRATEGIES = 10_000
SOLVED_STRATEGIES = (
    1000  # The work of solving for the long run grows with the cube of their number.
)

GROUPS = 1_000_000
GROUP_SIZE = 1_000_000
# `individual` solves all its pairs again when a run resumes. This keeps that to about a second.
PAIRS_OF_STRATEGIES = 1_500_000
# `grouped` counts the groups of each initial strategy, and has room for so many beside its own 24.
MIXED_STRATEGIES = 40
MIXED_PLAYERS = 10**8  # To place more in groups would take seconds, in which no run can be stopped.
LINKS = 4_000_000
# `network` solves all its links again in each epoch. If more than FEW strategies can arise, these
# limits for each longest memory keep that to a fraction of a second.
LINKS_BY_MEMORY = {1: 2_000_000, 2: 1_000_000, 3: 500_000}
# Within these two, NetworkX draws a random graph in about a second.
RANDOM_LINKS = 200_000
REGULAR_DEGREE = 100
STEPS = 10**15  # Step counts stay exact as floats.
ROUNDS = 10_000
SAMPLES = 1_000_000
RESIDENTS = 10_000_000
TRACKED = 1000
TABLE_BYTES = 1_500_000_000  # A run's result is one MPI message, and those end at 2 GB.
SEED = 2**63 - 1
BENEFIT = 1e6
PAYOFF = 1e6  # A payoff may have either sign.
SELECTION = 1e12
SCALED_SELECTION = 1e28  # K/(R-P) may come to this. No K/(b-1) is larger.
SMALLEST_ERROR = 1e-30  # A state's weight is at least e^6, which must not underflow.

DEFAULT_CACHE_MB = 64
FEW = 64  # With no more strategies than this, a run follows each of them by name.
SHORT_LIST = 16  # By default, all strategies of a list of up to so many are tracked.
