# The tuned constants of the compiled loops. Cython puts the quoted number in the place of each name.
# A change alters the bits of results, and is judged by benchmarks/quadrature_honesty.py.

# Laying out the first panels
cdef extern from *:
    # Intervals are cut at this share of their length and not at ½, so that no node falls on a round number,
    # where an undeclared singular point is likely to be. Other numbers below are not round for that reason.
    double OFF_CENTRE "0.48713906"
    # Two breakpoints whose relative distance is below this differ by rounding only, and count as one.
    double SAME_POINT "1e-14"
    # Features are expected within this many scales of σ = 0 or of a pole, so panels there start no wider.
    double FEATURE_WIDTH "2.0"
    # A panel that ends on a singular point may be this many times longer than the distance to the next one.
    double LONGEST_END "30.0"
    # If it would be longer, it is cut to about half of this many such distances.
    double SHORTENED_END "4.0"
    # Sixteen nodes can integrate a power of the distance r over this range of ln r.
    double BODY_LOG_RATIO "7.0"
    # A gap beside a panel across a pole joins the next panel, if it is at most this many times as wide.
    double POLE_GAP "2.5"
    # Tails begin this many times further out than the outermost breakpoint.
    double TAIL_START "3.0813"

# Placing the nodes
cdef extern from *:
    # A node keeps two ulps from a singular point or a limit, so that it cannot round onto it.
    double LEAST_OFFSET "4.5e-16"
    # Across a pole, the innermost nodes lie at this share of the panel, and the probes within the next.
    double INNERMOST "0.1"
    double FARTHEST_PROBE "0.02"
    # A deviation at a probe stands for this many units of ln r in the integral.
    double PROBE_WEIGHT "4.0"

# Estimating errors
cdef extern from *:
    # The rounding of a panel's sum, relative to the integral of the modulus.
    double PANEL_ROUNDING "2e-15"
    # A deviation that is this many times larger is no longer taken for rounding.
    double ABOVE_ROUNDING "10.0"
    # In a panel narrower than this, relative to its position, the rounding of the nodes themselves counts.
    double NARROW_PANEL "1e-6"
    # Each node is off by up to 1.1e-16 of its position, and these errors partly cancel.
    double NODE_ROUNDING "3e-17"
    # If the highest coefficients of a panel do not fall off, its error is this many times their size.
    double ROUGH_FACTOR "3.0"
    # They count as falling off if each pair is below this share of the pair before it.
    double SMOOTH_RATIO "0.5"
    # The error then shrinks as this power of the ratio. The rule's degree would allow 8, so this is cautious.
    double SMOOTH_POWER "5.0"
    # A panel that has been halved so often, down to ends in this ratio, has closed in on an undeclared
    # singular point. That point may lie between two nodes, so the panel's error is raised by the factor.
    int BISECTED_DEPTH "3"
    double BISECTED_RATIO "1.3"
    double BISECTED_FACTOR "3.0"
    # If an integral diverges beyond the last node, the remainder counts as this many times the last term.
    double DIVERGENCE_FACTOR "1e4"
    # A steeper rise towards a finite end is the flank of a peak, and counts with that factor once for each
    # power of v, up to this many. In a tail such a rise is more often rounding.
    double STEEPEST_RISE "6.0"
    # A node must be this far above its own error to show that an integral diverges.
    double SIGNIFICANT "10.0"
    # Two tails that cancel diverge like a power if r times the integrand grows by this from node to node.
    double TAIL_GROWTH "3.0"
    # The map of an END panel makes 1/√r constant. The integrand is taken for that if two nodes agree so well.
    double CONSTANT_WITHIN "0.3"
    # If the probes beside a pole shift the value by this many errors of the rule, the nodes missed something.
    double UNEXPLAINED_SHIFT "300.0"

# Refining
cdef extern from *:
    # The panels that a round leaves as they are may take up this share of the tolerance.
    double UNREFINED_SHARE "0.7"
    # Refining stops once the reducible error is this share of the error that would stay.
    double LEAST_REDUCIBLE "0.3"
    # A round leaves the panels whose error is below this share of the worst: they may turn out not to matter.
    double LOWEST_THRESHOLD "1e-3"
    # The search for the error from which on panels are refined goes down in steps of this factor.
    double THRESHOLD_STEP "0.4"
    # A panel's least width, relative to its position, leaves a few hundred ulps between its nodes.
    double NARROWEST "1e-12"
    # Errors at the nodes can look like an error of the rule that is this many times their size.
    double NOISE_GAIN "4.0"
    # But those errors are mostly overstated, so they seldom account for more than this share of their size.
    double LIKELY_NOISE "0.05"
    # Inner integrals that are refined again must lower their error to this share, or the work is wasted.
    double TIGHTENING "0.25"
    # A panel at a singular point, a pole or infinity is cut at these ratios of distances. A first failure may
    # come from a feature nearby. Later ones point to the end itself, so the ratios grow.
    double FIRST_CUT "7.3"
    double SECOND_CUT "41.3"
    double LATER_CUT "311.7"
    # Beside 1/√r the rounding of the nodes grows as they near the singular point, so the ratio stays small.
    double INVERSE_ROOT_CUT "5.3"
    # In a panel narrower than this, relative to its position, nodes at r ∝ v⁴ would round onto the end.
    double NARROWEST_QUARTIC "1e-5"
    # A split has failed if both halves keep this share of the error. That is a sign of noise, unless the
    # relative error is above LOUDEST_NOISE. After so many failed splits in a row a panel is left alone.
    double FAILED_SHARE "0.2"
    double LOUDEST_NOISE "1e-4"
    int MOST_FAILED_SPLITS "4"
