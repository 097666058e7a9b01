from benchmarks.sweeps import sweep_train_steps


def test_the_benchmark_counts_train_steps():
    # 20 trains at each of two radii; none needs less than 30 km at 50 m/s and its dwell.
    assert 40 * 690 < sweep_train_steps("curves", points=2) < 40 * 1400
    assert sweep_train_steps("following", points=2) > 2 * 2000
