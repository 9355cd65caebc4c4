"""Commands that look at strategies: `strategy`, `match`, `equilibria` and `census`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

from evo_hpc.cli.options import PATH, check_figure_path, dpi_option, print_facts
from evo_hpc.common.output_files import save_figure
from evo_hpc.model.names import name_in
from evo_hpc.results.export import FORMATS, format_for, write_table

_Command: TypeAlias = Callable[..., Any]
_TABLES = ("abundance", "payoffs", "cooperation", "fixation", "log_abundance", "log_fixation")


def _point_to_delta(_: Any, __: Any, value: str | None) -> None:
    if value is not None:
        raise click.UsageError(f"The probability of another round is --delta {value}.")


_POINTS_TO_DELTA: dict[str, Any] = {
    "hidden": True,
    "expose_value": False,
    "callback": _point_to_delta,
}


def game_options(command: _Command) -> _Command:
    cost = click.option(
        "--memory-cost", metavar="NUMBER", default="0", help="For each remembered move."
    )
    return play_options(cost(command))


def play_options(command: _Command) -> _Command:
    number: dict[str, Any] = {"metavar": "NUMBER"}
    for option in (
        click.option("--delta", **number, default="1", help="The probability of another round."),
        click.option("--w", "--discount", "--continuation", **_POINTS_TO_DELTA),
        click.option("--e", **number, default="1e-6", help="The probability of a flipped move."),
        click.option("--game", metavar="R=3,S=0,T=5,P=1", help="Any payoffs, in place of --b."),
        click.option("--b", **number, help="The benefit of cooperation; 3 without --game."),
    ):
        command = option(command)
    return command


def plot_option(what: str, default: str) -> Callable[[_Command], _Command]:
    plot = click.option(
        "--plot",
        "figure",
        type=PATH,
        metavar="[FILE]",
        is_flag=False,
        flag_value=default,
        is_eager=True,
        callback=check_figure_path,
        help=f"Also draw {what}, into this file or {default}.",
    )
    return lambda command: plot(dpi_option(command))


format_option = click.option(
    "--format", "file_format", type=click.Choice(FORMATS), help="Export in this format."
)
export_option = click.option("--output", "-o", type=PATH, help="Export into this file.")


@click.command()
@click.argument("written", metavar="X")
@game_options
@click.option("--automaton", "shows_table", is_flag=True, help="Also list its minimal automaton.")
@click.option("--dot", is_flag=True, help="Print only the automaton, for Graphviz.")
@plot_option("the automaton", "automaton.png")
@click.option("--own-errors", is_flag=True, help="The automaton reads the player's moves too.")
def strategy(
    written: str,
    shows_table: bool,
    dot: bool,
    figure: Path | None,
    dpi: str | None,
    own_errors: bool,
    **rules: Any,
) -> None:
    """Describe a strategy: a name, an id, letters c/d, or probabilities such as "(1,0.3,1,0)"."""
    from evo_hpc.cli.text import strategy_text
    from evo_hpc.exact.competition import player_name
    from evo_hpc.exact.strategy import Strategy

    x = Strategy(written)
    facts = strategy_text.strategy_facts(x, **_with_payoffs(rules))
    if name_in(written):
        facts["name"] = player_name(written, x.form)
    shows_table |= own_errors and not (dot or figure)
    machine = x.automaton(with_own_errors=own_errors) if shows_table or dot or figure else None
    if machine and dot:
        click.echo(machine.to_dot(), nl=False)
    else:
        print_facts(facts)
        click.echo(f"\n{strategy_text.moves_text(x)}")
        if exploitation := strategy_text.exploitation_text(x, rules["game"] is None):
            click.echo(f"\n{exploitation}")
        if machine and shows_table:
            click.echo(f"\n{strategy_text.automaton_text(machine)}")
    if machine and figure:
        _save(machine.plot(), figure, dpi)


@click.command()
@click.argument("written", metavar="X Y [Z]...", nargs=-1, required=True)
@game_options
@click.option("--N", "N", metavar="NUMBER", default="2", help="Players in a group.")
@click.option("--M", "M", metavar="NUMBER", default="1", help="Groups to take over.")
@click.option("--sigma-in", default="30/(b-1)", help="Selection strength within a group.")
@click.option("--sigma-out", default="30/(b-1)", help="Selection strength between groups.")
@plot_option("the invasion diagram", "invasions.png")
@click.option("--most", type=click.IntRange(2, 30), default=10, help="Strategies in the diagram.")
@click.option("--table", type=click.Choice(_TABLES), help="Export this; by default, abundance.")
@format_option
@export_option
def match(
    written: tuple[str, ...],
    figure: Path | None,
    dpi: str | None,
    most: int,
    table: str | None,
    file_format: str | None,
    output: Path | None,
    **rules: Any,
) -> None:
    """Play strategies against each other.

    For three or more: the payoffs, the fixation probabilities, and the exact long-run abundances
    when mutants are rare and come evenly from the list. "GTFT=(1,2/3,1,2/3)" names a strategy.
    """
    from evo_hpc.cli.text import strategy_text
    from evo_hpc.exact.competition import compete

    rules = _with_payoffs(rules)
    exports = table or file_format or output
    found = compete(written, **rules) if len(written) != 2 or exports or figure else None
    if found and exports:
        write_table([getattr(found, table or "abundance").reset_index()], output, file_format)
    elif found and len(written) > 2:
        click.echo(f"{strategy_text.rules_text(rules)}\n\n{strategy_text.competition_text(found)}")
    else:
        pair = strategy_text.pair_text(written[0], written[1], rules)
        click.echo(f"{strategy_text.rules_text(rules)}\n{pair}")
    if found and figure:
        _save(found.plot(most=most), figure, dpi)


@click.command()
@click.option("--memory", metavar="M", default="2", help="Up to 2, or unequal limits such as 1/2.")
@play_options
@click.option("--strict", is_flag=True, help="Only those against which all others earn less.")
@format_option
@export_option
def equilibria(strict: bool, file_format: str | None, output: Path | None, **given: Any) -> None:
    """List the pure strategies within a memory that are Nash equilibria.

    No strategy of any memory earns more against one of them than it does against itself.
    """
    from evo_hpc.cli.text.nash_text import equilibria_text
    from evo_hpc.exact import nash

    format_for(output, file_format)  # a bad name is refused before the wait
    table = nash.equilibria(strict=strict, **given)
    if file_format or output:
        write_table([table], output, file_format)
    else:
        click.echo(equilibria_text(table, strict))


@click.command()
@click.option(
    "--samples",
    metavar="NUMBER",
    default="1e6",
    help="Draws for each share that is estimated.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="The seed of the draws.")
@plot_option("the census", "census.png")
@format_option
@export_option
def census(
    samples: Any,
    seed: int,
    figure: Path | None,
    dpi: str | None,
    file_format: str | None,
    output: Path | None,
) -> None:
    """Count the classes of strategies for each memory.

    Efficient strategies are counted up to m1 + m2 = 4, and rivals and friendly rivals up to 5. The
    other shares are estimated. Friendly rivals count as efficient and as rivals too.
    """
    from evo_hpc.cli.text.census_text import census_text
    from evo_hpc.exact import census as library

    format_for(output, file_format)  # a bad name is refused before the wait
    table = library.census(samples, seed)
    if file_format or output:
        write_table([table], output, file_format)
    else:
        click.echo(census_text(table))
    if figure:
        from evo_hpc.figures.kinds.census_grids import draw_census

        _save(draw_census(table), figure, dpi)


def _with_payoffs(rules: dict[str, Any]) -> dict[str, Any]:
    return rules | {"b": "3"} if rules["b"] is None and rules["game"] is None else rules


def _save(figure: Any, path: Path, dpi: str | None) -> None:
    save_figure(figure, path, dpi)
    click.echo(f"Wrote {path}", err=True)


COMMANDS = [strategy, match, equilibria, census]
