# The tuned constants of quadrature. integration/quadrature/tuning.py gives their values and their reasons, in a
# dict that Cython turns into this struct by name.

cdef struct Tuning:
    # Laying out panels
    double off_centre
    double same_point
    double feature_width
    double end_reach
    double end_length
    double body_log_ratio
    double pole_slack
    double tail_start
    # Nodes
    double least_offset
    double shallowest_probe
    double probe_weight
    # Errors
    double rounding
    double above_rounding
    double cramped
    double node_rounding
    double rough_factor
    double smooth_ratio
    double smooth_power
    double inside_factor
    int bisected_depth
    double bisected_ratio
    double unbounded
    double steepest
    double significant
    double tail_growth
    double level_share
    double unexplained
    # Refining
    double left_over
    double worth_it
    double one_round
    double threshold_step
    double narrowest
    double extreme
    double noise_gain
    double likely_noise
    double tighten
    double first_cut
    double second_cut
    double later_cut
    double steep_cut
    double root_lost
    double unhelpful
    double faint
    int max_strikes
