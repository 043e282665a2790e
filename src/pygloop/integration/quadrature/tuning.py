"""The tuned constants of the compiled loops of quadrature, each with its reason.

Each level carries them as the struct of `_core/quadrature/tuning.pxd`. A change alters the bits of results,
and is judged by benchmarks/quadrature_honesty.py.
"""

_LAYOUT = {
    # Intervals are cut at this share of their length and not at ½, so that no node falls on a round number,
    # where an undeclared singular point is likely to be. Other odd numbers below are odd for the same reason.
    "off_centre": 0.48713906,
    # Two marks on a line whose relative distance is below this differ by rounding only, and count as one.
    "same_point": 1e-14,
    # Features are expected within this many scales of σ = 0 or of a pole, so panels there start no wider.
    "feature_width": 2.0,
    # A panel that ends on a singular point may be this many times longer than the distance to the next one.
    "end_reach": 30.0,
    # If it would be longer, it is cut to about half of this many such distances.
    "end_length": 4.0,
    # Sixteen nodes follow a power of the distance r over this range of ln r.
    "body_log_ratio": 7.0,
    # A gap beside a panel across a pole goes to the next panel, if it is at most this many times as wide.
    "pole_slack": 2.5,
    # Tails begin this many times further out than the outermost mark.
    "tail_start": 3.0813,
}

_NODES = {
    # A node keeps two ulps from a singular point or a limit, so that it cannot round onto it.
    "least_offset": 4.5e-16,
    # The first probe beside a pole lies within this share of the panel. The innermost node is at 0.1.
    "shallowest_probe": 0.02,
    # A deviation at a probe stands for this many units of ln r in the integral.
    "probe_weight": 4.0,
}

_ERRORS = {
    # The rounding of a panel's sum, relative to the integral of the modulus.
    "rounding": 2e-15,
    # What is this many times larger than that is no longer taken for rounding.
    "above_rounding": 10.0,
    # In a panel narrower than this, relative to its position, the rounding of the nodes themselves counts.
    # Each is off by up to 1.1e-16 of its position, and their errors partly cancel.
    "cramped": 1e-6,
    "node_rounding": 3e-17,
    # Where the highest coefficients of a panel do not fall off, its error is this many times their size.
    "rough_factor": 3.0,
    # They count as falling off if each pair is below this share of the pair before it. The error then shrinks
    # as the given power of that ratio. The rule's degree would allow the power 8, so this is cautious.
    "smooth_ratio": 0.5,
    "smooth_power": 5.0,
    # A panel that has been halved so often, down to ends in this ratio, has closed in on an undeclared
    # singular point. That may lie between two of its nodes, so its error is raised by the factor.
    "bisected_depth": 3,
    "bisected_ratio": 1.3,
    "inside_factor": 3.0,
    # What lies beyond the last node of a divergent integral counts as this many times its first term.
    "unbounded": 1e4,
    # A steeper rise towards a finite end is the flank of a peak, and counts with that factor once for each
    # power of v, up to this many. In a tail it is more often rounding.
    "steepest": 6.0,
    # A node must be this far above its own error to show that an integral diverges.
    "significant": 10.0,
    # Two tails that cancel diverge like a power if r times the integrand grows by this from node to node.
    "tail_growth": 3.0,
    # The map of an end panel makes 1/√r constant. It counts as that if two nodes agree to this share.
    "level_share": 0.3,
    # If the probes beside a pole shift the value by this many errors of the rule, the nodes missed something.
    "unexplained": 300.0,
}

_REFINING = {
    # The panels that a round leaves as they are may take up this share of the tolerance.
    "left_over": 0.7,
    # Refining stops once all that it could gain is this share of the error that would stay.
    "worth_it": 0.3,
    # A round leaves the panels whose error is below this share of the worst: they may turn out not to matter.
    "one_round": 1e-3,
    # The search for the error from which on panels are refined goes down in steps of this factor.
    "threshold_step": 0.4,
    # A panel's least width, relative to its position, leaves a few hundred ulps between its nodes.
    "narrowest": 1e-12,
    # Panels stay within this factor of the scale, so that a divergent integral comes to an end.
    "extreme": 1e30,
    # Errors at the nodes can fake an error of the rule that is this many times their size.
    "noise_gain": 4.0,
    # But those errors are mostly overstated, so they seldom fake more than this share.
    "likely_noise": 0.05,
    # Inner integrals that are taken up again must lower their error to this share, or the work is wasted.
    "tighten": 0.25,
    # A panel at a singular point, a pole or infinity is cut at these ratios of distances. A first failure may
    # come from a feature nearby. Later ones point to the end itself, so the cuts get bolder.
    "first_cut": 7.3,
    "second_cut": 41.3,
    "later_cut": 311.7,
    # Beside 1/√r the rounding of the nodes grows as they near the singular point, so there cuts stay gentle.
    "steep_cut": 5.3,
    # In a panel narrower than this, relative to its position, nodes at r ∝ v⁴ would round onto the end.
    "root_lost": 1e-5,
    # A split has not helped if both halves keep this share of the error. That is a sign of noise, unless the
    # relative error is above `faint`. After `max_strikes` such splits in a row the panel is left alone.
    "unhelpful": 0.2,
    "faint": 1e-4,
    "max_strikes": 4,
}

TUNING: dict[str, float] = {**_LAYOUT, **_NODES, **_ERRORS, **_REFINING}
# Landmarks may lie at that extreme, and the panels must be able to go well beyond them.
TUNING_WITH_LANDMARKS = TUNING | {"extreme": 1e50}
