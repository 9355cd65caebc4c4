"""The public functions `describe` and `play`, which turn long lists of strategies into numbers."""

import logging
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.exact.exact_numbers import (
    RepeatedGame,
    benefit_or_default,
    exact_payoffs,
    exact_strategy,
    repeated_game,
)
from evo_hpc.exact.match import DEFAULT_SELECTION, contest_point, mean_payoff
from evo_hpc.exact.optimal_play import best_strategy
from evo_hpc.game import bulk_play
from evo_hpc.game.best_payoff import ScaledGame, best_payoff_bounds
from evo_hpc.game.chain import Outcomes
from evo_hpc.game.round_robin import cooperation_level
from evo_hpc.game.rules import rules_of
from evo_hpc.game.terms import terms_at, terms_of
from evo_hpc.model.history_numbers import FIRST, history_labels
from evo_hpc.model.names import from_probabilities
from evo_hpc.model.parameters import PAYOFFS
from evo_hpc.model.strategy_table import StrategyTable, without_repeats
from evo_hpc.reading.strategy_columns import read_column

# A best payoff from doubles counts if it is sure to be this near to the true one. That is half of
# the 1e-8 that is promised, and in a game of small payoffs a share of their range.
_LARGEST_ERROR = 5e-9
_LARGEST_RELATIVE_ERROR = 1e-9


def describe(
    strategies: Any,
    b: float | None = None,
    e: float = 1e-6,
    *,
    game: Mapping[str, float] | None = None,
    delta: float = 1,
) -> pd.DataFrame:
    """Return each strategy's probabilities, self-play, and distance from a partner and a rival.

    Parameters
    ----------
    strategies : list, Series, 2-D array or DataFrame
        Strategies in any form that `Strategy` takes, such as a column of a table of results, or a
        row of 4, 16 or 64 probabilities for each. A DataFrame is read by its columns of histories,
        or else by its column `strategy`. One strategy counts as a list of one.
    b : float, optional
        The benefit of cooperation, whose cost is 1. With neither `b` nor `game`, it is 3.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if `delta` < 1.
    game : mapping, optional
        The payoffs "R", "S", "T" and "P" of any symmetric game, in place of `b`.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.

    Returns
    -------
    pandas.DataFrame
        A row for each strategy, in order, with the index of a Series or DataFrame. Its columns are:

        - the probability of intending C after each history, such as `c|d` or `|d`, at the shortest
          memory that holds all the strategies, and `first` if `delta` < 1;
        - `cooperation` and `payoff` against itself;
        - `nash_gap`: the most that any co-player earns against it, less that payoff;
        - `rival_gap`: the most by which any co-player's payoff exceeds its own in their game.

        The gaps are never negative, and agree with `best_response` to 1e-8.

    Raises
    ------
    ValueError
        If a row cannot be read, or a parameter is out of its range.

    Examples
    --------
    >>> import evo_hpc
    >>> evo_hpc.describe(["ALLC", "TFT", "0/1(1,0.5)"], b=3).round(3)
        |c   |d  cooperation  payoff  nash_gap  rival_gap
    0  1.0  1.0          1.0     2.0       1.0        4.0
    1  1.0  0.0          0.5     1.0       1.0        0.0
    2  1.0  0.5          1.0     2.0       0.0        2.0
    """
    rules = repeated_game(b, e, game, delta)
    listed, labels = read_column(strategies, "strategies")
    used = {"e": rules.e, "delta": rules.delta, "rounds": None, "misreading": 0}
    _warn_of_other_parameters(strategies, rules.payoffs, used)
    table = without_repeats(listed)
    shares = bulk_play.self_play_shares(table, terms_of(float(rules.e), float(rules.delta)))
    R, S, T, P = rules.payoffs
    payoff = mean_payoff(list(map(float, (R, S, T, P))), *shares.T)
    # In this game a player's payoff is its lead over the other in the real one.
    for_the_lead = rules._replace(payoffs=[Fraction(0), S - T, T - S, Fraction(0)])
    names = [*history_labels(table.m1, table.m2), *([FIRST] if rules.delta < 1 else [])]
    columns = dict(zip(names, table.chances.T, strict=False)) | {
        "cooperation": cooperation_level(*shares.T),
        "payoff": payoff,
        "nash_gap": np.maximum(_best_payoffs(table, rules) - payoff, 0.0),
        "rival_gap": np.maximum(_best_payoffs(table, for_the_lead), 0.0),
    }
    return pd.DataFrame({name: cells[table.rows] for name, cells in columns.items()}, labels)


def play(
    xs: Any,
    ys: Any,
    b: float | None = None,
    N: int = 2,
    sigma_in: float | str = DEFAULT_SELECTION,
    e: float = 1e-6,
    *,
    game: Mapping[str, float] | None = None,
    delta: float = 1,
    rounds: int | None = None,
    misreading: float = 0,
    assortment: float = 0,
    update: str = "imitation",
    fitness: str = "exponential",
) -> pd.DataFrame:
    """Return the outcomes, payoffs and fixation probability of many pairs of strategies.

    Parameters
    ----------
    xs, ys : list, Series, 2-D array or DataFrame
        The two sides, in any form that `describe` takes. They are paired by position, and a list of
        one meets all of the other.
    b : float, optional
        The benefit of cooperation, whose cost is 1. With neither `b` nor `game`, it is 3.
    N : int, default 2
        The number of players in a group.
    sigma_in : float or str, default "30/(b-1)"
        The strength of selection within a group. In a `game`, b − 1 stands for R − P.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if the game ends.
    game : mapping, optional
        The payoffs "R", "S", "T" and "P" of any symmetric game, in place of `b`.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.
    rounds : int, optional
        A fixed number of rounds, from 1 to 10,000, in place of `delta`.
    misreading : float, default 0
        The probability of taking the co-player's last move for the opposite, up to 0.5. No strategy
        may then read an older move of the co-player.
    assortment : float, default 0
        The probability of meeting one's own strategy.
    update : str, default "imitation"
        How a player is replaced: "imitation", "birth_death" (or "moran"), or "death_birth".
    fitness : str, default "exponential"
        "exponential" for exp(sigma_in × payoff), or "linear" for 1 + sigma_in × payoff.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with the index of the first side that has one for every pair. Its
        columns are `cc`, `cd`, `dc` and `dd` as from `outcomes`, `payoff_x` and `payoff_y` as from
        `payoffs`, and `fixation`, the probability that one y takes over a group of x.

    Raises
    ------
    ValueError
        If a row cannot be read, the lengths do not fit, or a parameter is out of its range.

    Examples
    --------
    >>> import evo_hpc
    >>> evo_hpc.play(["ALLD"], ["TFT", "WSLS"], b=3, N=8).round(3)
        cc   cd   dc   dd  payoff_x  payoff_y  fixation
    0  0.0  0.0  0.0  1.0       0.0       0.0     0.472
    1  0.0  0.0  0.5  0.5       1.5      -0.5     0.000
    """
    sides = read_column(xs, "xs"), read_column(ys, "ys")
    memories = {
        f"a strategy in {name}": (table.m1, table.m2)
        for name, (table, _) in zip(("xs", "ys"), sides, strict=True)
    }
    rules: dict[str, Any] = {"rounds": rounds, "misreading": misreading, "assortment": assortment}
    rules |= {"update": update, "fitness": fitness}
    point = contest_point(b, game, N, 1, memories, sigma_in=sigma_in, e=e, delta=delta, **rules)
    payoffs = exact_payoffs(benefit_or_default(b, game), game)
    used = {name: getattr(point, name) for name in ("e", "delta", *rules)}
    for given in (xs, ys):
        _warn_of_other_parameters(given, payoffs, used)
    of_x, of_y = (len(side.table.rows) for side in sides)
    if of_x != of_y and 1 not in (of_x, of_y):
        raise InputError(
            f"xs has {of_x:,} strategies and ys has {of_y:,}; expected as many on both sides, "
            "or one on either, which then meets all of the other"
        )
    count = of_y if of_x == 1 else of_x
    x, y = (table._replace(rows=np.broadcast_to(table.rows, count).copy()) for table, _ in sides)
    terms = terms_at(point)
    shares = bulk_play.shares_between(x, y, terms)
    cc, cd, dc, dd = shares.T
    columns = dict(zip(Outcomes._fields, shares.T, strict=True)) | {
        "payoff_x": mean_payoff(point.payoff_matrix, cc, cd, dc, dd),
        "payoff_y": mean_payoff(point.payoff_matrix, cc, dc, cd, dd),
        "fixation": bulk_play.fixation_between(x, y, terms, rules_of(point), shares),
    }
    fitting = (labels for _, labels in sides if labels is not None and len(labels) == count)
    return pd.DataFrame(columns, next(fitting, None), copy=False)


def _best_payoffs(table: StrategyTable, rules: RepeatedGame) -> NDArray[np.float64]:
    """Return what a best response earns against each row, exactly where doubles leave doubt."""
    terms = map(float, (rules.e, rules.delta, 1 - rules.delta))
    scaled_game = ScaledGame(tuple(map(float, rules.scaled_payoffs)), *terms)
    scaled, errors = best_payoff_bounds(table, scaled_game).T
    best = float(min(rules.payoffs)) + float(rules.range) * scaled
    is_sure = (errors <= _LARGEST_RELATIVE_ERROR) & (errors * float(rules.range) <= _LARGEST_ERROR)
    for row in np.flatnonzero(~is_sure):
        *later, first = table.chances[row].tolist()
        opponent = exact_strategy(from_probabilities(table.m1, table.m2, later, first))
        best[row] = best_strategy(opponent, rules)[1]
    return np.asarray(best)


def _warn_of_other_parameters(
    given: Any, payoffs: Sequence[Fraction], used: dict[str, Any]
) -> None:
    """Warn if a table of results is from other rules, since only its strategies are read."""
    if not isinstance(given, pd.DataFrame):
        return

    def differs(name: str, value: Any) -> bool:
        if isinstance(value, str):
            return bool((given[name].dropna() != value).any())
        cells = pd.to_numeric(given[name], "coerce")
        cells = cells.fillna(0) if name == "rounds" else cells.dropna()
        return not np.allclose(cells, float(value or 0), 1e-14, 0)

    R, S, T, P = payoffs
    b = T if [R, S, P] == [T - 1, -1, 0] else 0
    used = dict(zip(PAYOFFS, payoffs, strict=True)) | used | {"b": b}  # No table has b = 0.
    if other := [name for name, value in used.items() if name in given and differs(name, value)]:
        advice = "give b or game, e and delta as arguments"
        if not {*other} <= {*PAYOFFS, "b", "e", "delta"}:
            advice = "give them as arguments to play; describe knows only b or game, e and delta"
        logging.getLogger("evo_hpc").warning(
            "warning: the table has other values of %s than this call. Only its strategies are "
            "read, so %s",
            ", ".join(other),
            advice,
        )
