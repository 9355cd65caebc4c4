"""A list of strategies against each other, and their exact abundances if mutations are rare."""

import dataclasses
import functools
import logging
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.common.output_files import save_figure
from evo_hpc.exact.match import contest_point, options_in_use
from evo_hpc.exact.replicator import Gains, gains_of, velocity
from evo_hpc.exact.rest_points import rest_points
from evo_hpc.exact.strategy import StrategyLike
from evo_hpc.game.round_robin import log_stationary, round_robin
from evo_hpc.model.names import AnyStrategy, exact_memory
from evo_hpc.model.parameters import Kind, Parameter, count
from evo_hpc.model.point import Point
from evo_hpc.reading.arguments import argument, players
from evo_hpc.reading.start_weights import start_weights
from evo_hpc.tables.labels import player_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KINDS = ("invasions", "simplex")
_KIND = Parameter("kind", "the figure", " or ".join(_KINDS), Kind.WORD, _KINDS.__contains__)
_MU = Parameter(
    "mu",
    "the rate of mutation",
    "0, or a number from 1e-30 to 1e6",
    Kind.NUMBER,
    lambda mu: mu == 0 or 1e-30 <= mu <= 1e6,
)
_TIME = Parameter(
    "time", "the end", "a number from 1e-15 to 1e15", Kind.NUMBER, lambda t: 1e-15 <= t <= 1e15
)
_POINTS = count("points", "rows of a trajectory", 2, 1_000_000)
_USUAL_MOST = 10
_ROUNDING = 8 * 2.0**-52  # A payoff is right to this share of the sizes of its terms.
_ROUNDS_FOR_ONE_ROUNDING = 16  # So many rounds of a fixed game add as much again.


class _Found(NamedTuple):
    """What the invasion diagram shows."""

    labels: tuple[str, ...]
    abundance: NDArray[np.float64]
    log_abundance: NDArray[np.float64]
    odds: NDArray[np.float64]  # These are fixation probabilities over the neutral one.


def compete(
    strategies: Iterable[StrategyLike] | Mapping[str, StrategyLike],
    b: float | None = None,
    N: int = 2,
    sigma_in: float | str = "30/(b-1)",
    e: float = 1e-6,
    *,
    M: int = 1,
    sigma_out: float | str = "30/(b-1)",
    game: Mapping[str, float] | None = None,
    memory_cost: float = 0.0,
    delta: float = 1,
    rounds: int | None = None,
    misreading: float = 0,
    assortment: float = 0,
    update: str = "imitation",
    fitness: str = "exponential",
) -> "Competition":
    """Play each strategy against each, and solve for their abundances when mutations are rare.

    The result is that of `well_mixed`, or of `rare_mutation` if M > 1, with mutants that come
    evenly from the list. Nothing is simulated.

    Parameters
    ----------
    strategies : iterable or mapping
        From 2 to 1,000 strategies, in any form that `Strategy` takes. "GTFT=(1,2/3,1,2/3)" gives
        one your own name. So do the keys of a mapping, and the index of a Series or of a DataFrame
        with a row of probabilities for each.
    b : float, optional
        The benefit of cooperation, whose cost is 1. With neither `b` nor `game`, it is 3.
    N : int, default 2
        The number of players in a group.
    sigma_in : float or str, default "30/(b-1)"
        The strength of selection within a group. In a `game`, b − 1 stands for R − P.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if the game ends.
    M : int, default 1
        The number of groups.
    sigma_out : float or str, default "30/(b-1)"
        The strength of selection between groups. It has no effect if `M` is 1.
    game : mapping, optional
        The payoffs "R", "S", "T" and "P" of any symmetric game, in place of `b`.
    memory_cost : float, default 0
        The payoff lost in each round for each remembered move.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.
    rounds : int, optional
        A fixed number of rounds, from 1 to 10,000, in place of `delta`.
    misreading : float, default 0
        The probability of taking the co-player's last move for the opposite, up to 0.5. No strategy
        may then read an older move of the co-player.
    assortment : float, default 0
        The probability of meeting one's own strategy. This and the next two need one group.
    update : str, default "imitation"
        How a player is replaced: "imitation", "birth_death" (or "moran"), or "death_birth".
    fitness : str, default "exponential"
        "exponential" for exp(sigma_in × payoff), or "linear" for 1 + sigma_in × payoff.

    Returns
    -------
    Competition
        The abundances, payoffs, levels of cooperation and fixation probabilities.

    Raises
    ------
    ValueError
        If a strategy cannot be read or comes twice, a parameter is out of its range, or a rule is
        not defined for these strategies.

    Examples
    --------
    >>> import evo_hpc
    >>> found = evo_hpc.compete(["ALLC", "ALLD", "WSLS"], b=3, N=8)
    >>> found.abundance.idxmax()
    'ALLD'
    """
    named = players(strategies)
    rules: dict[str, Any] = {"sigma_in": sigma_in, "sigma_out": sigma_out}
    rules |= {"e": e, "delta": delta, "rounds": rounds, "misreading": misreading}
    rules |= {"assortment": assortment, "update": update, "fitness": fitness}
    memories = {name: exact_memory(strategy) for name, strategy in named.items()}
    point = contest_point(b, game, N, M, memories, memory_cost=memory_cost, **rules)
    return Competition(named, point)


class Competition:
    """The result of `evo_hpc.compete`: tables by the strategies' names, in the order given.

    Attributes
    ----------
    abundance, log_abundance : pandas.Series
        The share of the time for which each strategy is the resident, in the long run, and its
        natural logarithm, which does not underflow.
    payoffs, cooperation : pandas.DataFrame
        Those of the row against the column, before any cost of memory or assortment.
    fixation, log_fixation : pandas.DataFrame
        The probability that one mutant of the column replaces the residents of the row, and its
        natural logarithm.
    neutral : float
        The fixation probability of a neutral mutant, 1 / (N M).
    short_labels : list of str
        The names as the figures show them.

    Examples
    --------
    >>> import evo_hpc
    >>> found = evo_hpc.compete(["ALLC", "ALLD"], b=3, N=4)
    >>> round(float(found.payoffs.loc["ALLD", "ALLC"]), 3), found.neutral
    (3.0, 0.25)
    """

    _strategies: tuple[AnyStrategy, ...] = ()  # Older pickles lack it.

    def __init__(self, strategies: Mapping[str, AnyStrategy], point: Point) -> None:
        self._strategies = tuple(strategies.values())
        self._names, self._point = list(strategies), point
        played = round_robin(list(strategies.values()), point)
        self.cooperation = self._matrix(played.cooperation, "player", "co-player")
        self.payoffs = self._matrix(played.payoffs, "player", "co-player")
        self.log_fixation = self._matrix(played.log_fixation, "resident", "mutant")
        self.fixation = self._matrix(_exp(played.log_fixation), "resident", "mutant")
        logarithms = log_stationary(played.log_fixation)
        self.log_abundance = self._series(logarithms, "log_abundance")
        self.abundance = self._series(_exp(logarithms), "abundance")
        self.short_labels = player_labels(strategies.items())
        self.neutral = 1 / (point.N * point.M)
        self._found = self._copy_of_tables()

    def replicator(
        self,
        start: "Mapping[str, float] | pd.Series[float] | ArrayLike",
        time: float,
        *,
        mu: float = 0,
        points: int = 200,
    ) -> pd.DataFrame:
        """Follow the strategies' shares in one infinite population, by the replicator equation.

        It is dx_i/dt = x_i (π_i − π̄) + mu (1/n − x_i), where π_i is the payoff of strategy i
        against the population, after the cost of memory and assortment. N, M, the strengths of
        selection, `update` and `fitness` play no part.

        Parameters
        ----------
        start : mapping, Series or sequence
            The weights at time 0, by name or in the order of the list. Names that are left out
            have weight 0. The weights need not add up to 1.
        time : float
            The time to end at, up to 1e15.
        mu : float, default 0
            The rate of mutation, which leads evenly to all n strategies.
        points : int, default 200
            The number of rows, at even times from 0 to `time`. It does not affect their accuracy.

        Returns
        -------
        pandas.DataFrame
            The shares by time, with a column for each strategy.

        Raises
        ------
        ValueError
            If an argument is out of its range, or `time` is too long to follow a cycle or chaos.
        RuntimeError
            If the solver fails.

        Examples
        --------
        >>> import evo_hpc
        >>> found = evo_hpc.compete(["ALLC", "ALLD", "TFT"], b=3, e=0.01)
        >>> shares = found.replicator({"ALLC": 99, "ALLD": 1}, 5)
        >>> shares.iloc[-1].round(3).to_dict()
        {'ALLC': 0.424, 'ALLD': 0.576, 'TFT': 0.0}
        """
        from evo_hpc.exact.trajectory import trajectory  # SciPy's solvers are slow to import.

        gains, listed = self._gains(), dict(zip(self._names, self._strategies, strict=True))
        weights, mu = np.array(start_weights(start, listed)), argument(_MU, mu)
        times = np.linspace(0, argument(_TIME, time), argument(_POINTS, points))
        shares = trajectory(gains, mu, weights, times)
        header = pd.Index(self._names, name="strategy")
        return pd.DataFrame(shares, pd.Index(times, name="time"), header)

    def plot(
        self,
        *,
        kind: str = "invasions",
        most: int = _USUAL_MOST,
        mu: float = 0,
        ax: "Axes | None" = None,
        output: str | os.PathLike[str] | None = None,
        dpi: int | None = None,
    ) -> "Figure":
        """Draw the invasion diagram, or the flow of the replicator equation on the simplex.

        Parameters
        ----------
        kind : str, default "invasions"
            "invasions" shows how abundant the strategies are, and which replace which. "simplex"
            is for three strategies, and shows the flow of `replicator` with its rest points.
        most : int, default 10
            How many of the most abundant strategies the invasion diagram shows.
        mu : float, default 0
            The rate of mutation on the simplex.
        ax : matplotlib.axes.Axes, optional
            The axes to draw into. Without them, a new figure is made.
        output : str or path, optional
            A .png, .pdf or .svg file to save the figure in.
        dpi : int, optional
            The resolution of that file, in dots per inch.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn into.

        Examples
        --------
        >>> import evo_hpc
        >>> figure = evo_hpc.compete(["ALLC", "ALLD", "TFT"]).plot(output="invasions.png")
        >>> figure = evo_hpc.compete(["ALLC", "ALLD", "TFT"]).plot(kind="simplex", mu=0.01)
        """
        from evo_hpc.figures.kinds.invasions import draw_invasions

        kind, mu = argument(_KIND, kind), argument(_MU, mu)
        if kind == "simplex":
            if most != _USUAL_MOST:
                _warn("most has no effect on the simplex")
            return save_figure(self._draw_simplex(mu, ax), output, dpi)
        if mu:
            _warn('mu has no effect on the invasion diagram; it needs kind="simplex"')
        parameters = _parameters_in_effect(self._point)
        figure = draw_invasions(*self._found, self._strategies, parameters, most, ax)
        return save_figure(figure, output, dpi)

    def __repr__(self) -> str:
        commonest = int(self._found.log_abundance.argmax())
        share = f"{self._found.labels[commonest]} has {self._found.abundance[commonest]:.1%}"
        return f"<Competition of {len(self._names):,} strategies; {share}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle. Those of release 0.2 hold only the tables."""
        vars(self).update(state)
        if "_found" not in state:
            self._found = self._copy_of_tables()

    @functools.cached_property
    def _net_payoffs(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """These are the replicator equation's π_ij, and a bound on the rounding of each.

        The games are played again, since the user may have sorted or changed the tables. No payoff
        depends on N, so it is 2 for that, which spares the sums for fixation.
        """
        if not self._strategies:
            raise InputError(
                "this result was pickled by an older release, and lacks the strategies that the "
                "replicator equation needs; call compete again"
            )
        played = round_robin(self._strategies, dataclasses.replace(self._point, N=2))
        memories = np.array([[sum(exact_memory(strategy))] for strategy in self._strategies])
        costs = self._point.memory_cost * memories
        # An outcome is no more common than a C in it, so rare cooperation has little rounding.
        (R, S, T, P), own = np.abs(self._point.payoff_matrix), played.cooperation
        sizes = R * np.minimum(own, own.T) + S * own + T * own.T + P + abs(costs)
        sizes += (self._point.assortment or 0) * sizes.diagonal()[:, None]
        growth = 1 + (self._point.rounds or 0) / _ROUNDS_FOR_ONE_ROUNDING
        return played.net_payoffs, _ROUNDING * growth * sizes

    def _gains(self) -> Gains:
        if self._point.M > 1:
            _warn("M has no effect on the replicator equation, which has one infinite population")
        if not self._point.has_papers_fixation:
            _warn("update and fitness have no effect on the replicator equation")
        return gains_of(*self._net_payoffs)

    def _draw_simplex(self, mu: float, ax: "Axes | None") -> "Figure":
        from evo_hpc.figures.kinds.flow import draw_flow

        if len(self._names) != 3:
            raise InputError(f"a simplex needs exactly three strategies, not {len(self._names):,}")
        gains, labels = self._gains(), self._found.labels
        for i, j in ((0, 1), (0, 2), (1, 2)):
            # With errors, exact ties are rare, and a difference such as e³ is more likely.
            if self._point.e and not (mu or gains.values[i, j] or gains.values[j, i]):
                _warn(
                    f"the edge from {labels[i]} to {labels[j]} is drawn at rest, but may have a "
                    "flow that is slower than the rounding of payoffs"
                )
        ignored = ("N", "M", "sigma_in", "sigma_out", "update", "fitness")
        rules = {k: v for k, v in _parameters_in_effect(self._point).items() if k not in ignored}
        rules |= {"mu": mu} if mu else {}
        flow = functools.partial(velocity, gains.values, mu)
        return draw_flow(labels, flow, rest_points(gains, mu), rules, ax)

    def _copy_of_tables(self) -> _Found:
        """Return what the diagram needs, since the user may sort or change the tables later."""
        return _Found(
            tuple(self.short_labels),
            np.array(self.abundance, np.float64),
            np.array(self.log_abundance, np.float64),
            self.fixation.to_numpy() / self.neutral,
        )

    def _series(self, values: NDArray[np.float64], name: str) -> "pd.Series[float]":
        return pd.Series(values, pd.Index(self._names, name="strategy"), name=name)

    def _matrix(self, values: NDArray[np.float64], rows: str, columns: str) -> pd.DataFrame:
        index, header = (pd.Index(self._names, name=name) for name in (rows, columns))
        return pd.DataFrame(values, index, header)


def _parameters_in_effect(point: Point) -> dict[str, Any]:
    """Return the parameters that have an effect on a competition, for its caption."""
    rules: dict[str, Any] = point.game._asdict() if point.game else {"b": point.b}
    rules |= {"N": point.N, "sigma_in": point.sigma_in}
    if point.M > 1:
        rules |= {"M": point.M, "sigma_out": point.sigma_out}
    return rules | {"e": point.e} | options_in_use(point)


def _warn(warning: str) -> None:
    logging.getLogger("evo_hpc").warning("warning: %s", warning)


def _exp(logarithms: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the exponentials, and let them underflow to 0 without a warning."""
    with np.errstate(under="ignore"):
        return np.exp(logarithms)
