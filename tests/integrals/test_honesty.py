"""A quick seeded part of benchmarks/quadrature_honesty.py."""

import numpy as np


def test_quadratures_errors_cover_the_true_ones(benchmark_module):
    benchmark = benchmark_module("quadrature_honesty")
    results = [
        result
        for draw, count in benchmark.FAMILIES.items()
        for *_, result in benchmark.runs(draw, count // 5)
    ]
    ratios = np.array([benchmark.true_over_reported(result) for result in results if result.converged])
    assert len(ratios) > 0.9 * len(results)
    assert ratios.max() <= 1
