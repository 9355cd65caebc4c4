"""Commands that look at strategies: `strategy`, `match` and `census`."""

import math
from pathlib import Path
from typing import Any

import click

from evo_hpc.analysis.files import save_figure
from evo_hpc.cli.options import PATH, check_figure_path, print_facts

benefit_option = click.option(
    "--b", "b", metavar="NUMBER", default="3", help="The benefit of cooperation."
)


@click.command()
@click.argument("written", metavar="X")
@benefit_option
def strategy(written: str, b: Any) -> None:
    """Describe a strategy: a name, an id, or 64 letters c/d."""
    from evo_hpc.game.cycles import exploiting_cycle
    from evo_hpc.game.strategy import Strategy, class_of

    x = Strategy(written)
    print_facts(
        {
            "name": x.name or "none",
            "id": str(x.id),
            "memory": "{} own, {} of the co-player".format(*x.memory),
            "class": class_of(x),
            f"partner at b = {b}": "yes" if x.is_partner(b) else "no",
            "automaton": "{} states, {} with own errors".format(*x.automaton_sizes),
        }
    )
    m1, m2 = x.memory
    click.echo(
        "\nIts move, by its own last moves (rows) and the co-player's (columns), oldest first:"
    )
    click.echo(" " * 3 + "".join(f"{_letters(other, m2):>5}" for other in range(1 << m2)))
    for own in range(1 << m1):
        moves = (x.moves[own << 3 | other].upper() for other in range(1 << m2))
        click.echo(f"{_letters(own, m1):>3}" + "".join(f"{move:>5}" for move in moves))
    if cycle := exploiting_cycle(x.id):
        start = f"{_letters(cycle.history >> 3, 3)} against {_letters(cycle.history, 3)}"
        click.echo(f"\nOnce it has played {start}, a co-player gets ahead by repeating:")
        for player, moves_in_turn in zip(
            ("strategy", "co-player"), zip(*cycle.rounds, strict=True), strict=True
        ):
            click.echo(f"{player:>10}  {' '.join('CD'[move] for move in moves_in_turn)}")


@click.command()
@click.argument("x")
@click.argument("y")
@benefit_option
@click.option("--N", "N", metavar="NUMBER", default="2", help="Players in a group.")
@click.option("--M", "M", metavar="NUMBER", default="1", help="Groups to take over.")
@click.option("--sigma-in", default="30/(b-1)", help="Selection strength within a group.")
@click.option("--sigma-out", default="30/(b-1)", help="Selection strength between groups.")
@click.option(
    "--e", "e", metavar="NUMBER", default="1e-6", help="The probability that a move is flipped."
)
def match(x: str, y: str, **rules: Any) -> None:
    """Play two strategies against each other."""
    from evo_hpc.game.match import cooperation, fixation_probability, payoffs
    from evo_hpc.game.strategy import Strategy
    from evo_hpc.model.names import label_of

    fixation = [fixation_probability(*pair, log=True, **rules) for pair in ((y, x), (x, y))]
    rows = {
        "": [label_of(Strategy(written).id) for written in (x, y)],
        "cooperation": [f"{level:.9g}" for level in cooperation(x, y, rules["e"])],
        "payoff": [f"{payoff:.9g}" for payoff in payoffs(x, y, rules["b"], rules["e"])],
        "fixation as a mutant": [_from_logarithm(logarithm) for logarithm in fixation],
    }
    click.echo(
        ", ".join(f"{name}={rules[name]}" for name in ("b", "N", "M", "sigma_in", "sigma_out", "e"))
    )
    for name, (first, second) in rows.items():
        click.echo(f"{name:20}{first:>22}{second:>22}")


@click.command()
@click.option(
    "--samples",
    metavar="NUMBER",
    default="1e6",
    help="Strategies drawn for each memory with m1 + m2 > 4.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="The seed of the draws.")
@click.option(
    "--plot",
    "figure",
    type=PATH,
    callback=check_figure_path,
    help="Also draw the census, into this file.",
)
def census(samples: str, seed: int, figure: Path | None) -> None:
    """Count the classes of strategies for each memory.

    Up to m1 + m2 = 4, each cell is an exact count and (share); beyond, a sampled share and its
    [95% interval]. Friendly rivals count as efficient and as rivals too.
    """
    from evo_hpc.analysis.census import census as take_census
    from evo_hpc.analysis.census import census_text
    from evo_hpc.model.parameters import count

    table = take_census(count("--samples", "", 1, 10**12).parse(samples), seed)
    click.echo(census_text(table))
    if figure:
        from evo_hpc.figures.census import draw_census

        save_figure(draw_census(table), figure)


def _letters(moves: int, length: int) -> str:
    return "".join("CD"[moves >> age & 1] for age in reversed(range(length))) or "any"


def _from_logarithm(logarithm: float) -> str:
    if logarithm > -700:
        return f"{math.exp(logarithm):.9g}"
    exponent, rest = divmod(logarithm / math.log(10), 1)
    return f"{10**rest:.3g}e{exponent:.0f}"


COMMANDS = [strategy, match, census]
