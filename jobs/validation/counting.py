"""Counting strategies, which react only to how often the co-player has defected of late."""


def counting_2(rng):
    after_one = rng.random()
    return rng.random(), after_one, after_one, rng.random()


def counting_3(rng):
    none, one, two, three = rng.random(), rng.random(), rng.random(), rng.random()
    return none, one, one, two, one, two, two, three
