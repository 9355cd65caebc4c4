"""What a run will cost, from its parameters alone."""

from evo_hpc.model.point import Point


def estimated_seconds(point: Point) -> float:
    if point.model != "grouped":
        return 3e-4 + point.steps * (6e-7 if point.possible_strategies > 16 else 8e-8)
    return 3e-4 + point.steps * (1e-9 + 3e-7 * (point.r or 0))


def typical_strategies(point: Point) -> float:
    return 1.0
