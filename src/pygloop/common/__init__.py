"""What all parts share: errors, exact numbers, the parser, results and jobs."""
