"""Many runs: one integral at many values of its parameters."""
