"""Commands that look at strategies: `strategy`, `match`, `equilibria` and `census`."""

import functools
import logging
from pathlib import Path
from typing import Any

import click

from evo_hpc.cli.options import (
    PATH,
    Decorator,
    check_figure_path,
    combined,
    dpi_option,
    print_facts,
    warn_if_given,
)
from evo_hpc.common.output_files import save_figure
from evo_hpc.model.own_names import name_in
from evo_hpc.results.export import FORMATS, format_for, write_table

_TABLES = ("abundance", "payoffs", "cooperation", "fixation", "log_abundance", "log_fixation")
_FILE_OF_KIND = "<kind>.png"  # A bare --plot gives this, since --kind may come after it.


def _plot_options(what: str, default: str) -> Decorator:
    """Return `--plot`, whose file may be left out, and `--dpi`."""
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
    return combined(plot, dpi_option)


# Numbers stay text here, for the library to read as it reads those of a sweep file.
_number_option = functools.partial(click.option, metavar="NUMBER")
_game_options = combined(
    _number_option("--b", help="The benefit of cooperation; 3 without --game."),
    click.option("--game", metavar="R=3,S=0,T=5,P=1", help="Any payoffs, in place of --b."),
    _number_option("--e", default="1e-6", help="The probability of a flipped move."),
    _number_option("--delta", default="1", help="The probability of another round."),
)
_cost_option = _number_option("--memory-cost", default="0", help="For each remembered move.")
_export_options = combined(
    click.option(
        "--format", "file_format", type=click.Choice(FORMATS), help="Export in this format."
    ),
    click.option("--output", "-o", type=PATH, help="Export into this file."),
)


@click.command()
@click.argument("written", metavar="X")
@_game_options
@_cost_option
@click.option("--automaton", "shows_table", is_flag=True, help="Also list its minimal automaton.")
@click.option("--dot", is_flag=True, help="Print only the automaton, for Graphviz.")
@_plot_options("the automaton", "automaton.png")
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
    from evo_hpc.exact.strategy import Strategy

    x = Strategy(written)
    facts = strategy_text.strategy_facts(x, **_with_payoffs(rules))
    facts["name"] = name_in(written) or facts["name"]
    shows_table |= own_errors and not (dot or figure)
    automaton = x.automaton(with_own_errors=own_errors) if shows_table or dot or figure else None
    if automaton and dot:
        warn_if_given("with --dot", *rules)
        click.echo(automaton.to_dot(), nl=False)
    else:
        print_facts(facts)
        click.echo(f"\n{strategy_text.moves_text(x)}")
        if exploitation := strategy_text.exploitation_text(x, rules["game"] is None):
            click.echo(f"\n{exploitation}")
        if automaton and shows_table:
            click.echo(f"\n{strategy_text.automaton_text(automaton)}")
    if automaton and figure:
        _save(automaton.plot(), figure, dpi)


@click.command()
@click.argument("written", metavar="X Y [Z]...", nargs=-1, required=True)
@_game_options
@_number_option("--rounds", help="A fixed number of rounds, in place of --delta.")
@_number_option("--misreading", default="0", help="The probability of misreading the last move.")
@_cost_option
@_number_option("--N", "N", default="2", help="Players in a group.")
@_number_option("--M", "M", default="1", help="Groups to take over.")
@click.option("--sigma-in", default="30/(b-1)", help="Selection strength within a group.")
@click.option("--sigma-out", default="30/(b-1)", help="Selection strength between groups.")
@_number_option("--assortment", default="0", help="The probability of meeting one's own strategy.")
@click.option("--update", default="imitation", help="imitation, birth_death or death_birth.")
@click.option("--fitness", default="exponential", help="exponential or linear.")
@_plot_options("a figure", _FILE_OF_KIND)
@click.option(
    "--kind",
    type=click.Choice(["invasions", "simplex"]),
    default="invasions",
    help="The invasion diagram, or the replicator equation's flow for three strategies.",
)
@_number_option("--mu", default="0", help="The rate of mutation on the simplex.")
@click.option("--most", type=click.IntRange(2, 30), default=10, help="Strategies in the diagram.")
@click.option("--table", type=click.Choice(_TABLES), help="Export this; by default, abundance.")
@_export_options
def match(
    written: tuple[str, ...],
    figure: Path | None,
    dpi: str | None,
    kind: str,
    mu: Any,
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
    from evo_hpc.cli.text.match_text import competition_text, pair_text, point_of_match, rules_text
    from evo_hpc.exact.competition import compete
    from evo_hpc.reading.strategies import idle_first_move, strategy_in

    rules = _with_payoffs(rules)
    exports = table or file_format or output
    found = compete(written, **rules) if len(written) != 2 or exports or figure else None
    # The figure is drawn first, so that nothing is written if it is refused.
    drawn = _draw_match(found, kind, mu, most) if found and figure else None
    pair = pair_text(written[0], written[1], rules) if len(written) == 2 and not exports else None
    strategies = list(map(strategy_in, written))
    point = point_of_match(strategies, rules)
    if pair:
        click.echo(f"{rules_text(rules, point)}\n{pair}")
    elif found and exports:
        write_table([getattr(found, table or "abundance").reset_index()], output, file_format)
    elif found:
        click.echo(f"{rules_text(rules, point)}\n\n{competition_text(found, point)}")
    doubt = idle_first_move(strategies)
    if doubt and not point.game_ends:
        logging.getLogger("evo_hpc").warning("warning: %s", doubt)
    if not figure:
        warn_if_given("without --plot", "kind", "mu", "most")
    else:
        _save(drawn, Path(f"{kind}.png") if str(figure) == _FILE_OF_KIND else figure, dpi)


@click.command()
@click.option("--memory", metavar="M", default="2", help="Up to 2, or unequal limits such as 1/2.")
@_game_options
@click.option("--strict", is_flag=True, help="Only those against which all others earn less.")
@_export_options
def equilibria(strict: bool, file_format: str | None, output: Path | None, **given: Any) -> None:
    """List the pure strategies within a memory that are Nash equilibria.

    No strategy of any memory earns more against one of them than it does against itself.
    """
    from evo_hpc.cli.text.strategy_text import equilibria_text
    from evo_hpc.exact import nash

    format_for(output, file_format)  # This refuses a bad name before the work begins.
    table = nash.equilibria(strict=strict, **given)
    if file_format or output:
        write_table([table], output, file_format)
    else:
        click.echo(equilibria_text(table, strict))


@click.command()
@_number_option("--samples", default="1e6", help="Draws for each share that is estimated.")
@click.option("--seed", type=click.IntRange(0), default=0, help="The seed of the draws.")
@_plot_options("the census", "census.png")
@_export_options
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
    from evo_hpc.cli.text.strategy_text import census_text
    from evo_hpc.exact import census as library

    format_for(output, file_format)  # This refuses a bad name before the work begins.
    table = library.census(samples, seed)
    if file_format or output:
        write_table([table], output, file_format)
    else:
        click.echo(census_text(table))
    if figure:
        from evo_hpc.figures.kinds.census_grids import draw_census

        _save(draw_census(table), figure, dpi)


def _draw_match(found: Any, kind: str, mu: str, most: int) -> Any:
    """Return the figure of a competition, and warn of the options that it ignores."""
    if kind == "invasions":
        warn_if_given("without --kind simplex", "mu")
        return found.plot(most=most)
    drawn = found.plot(kind=kind, mu=mu)  # This warns of M.
    warn_if_given("on the simplex", "N", "sigma_in", "sigma_out", "most")
    return drawn


def _with_payoffs(rules: dict[str, Any]) -> dict[str, Any]:
    """Return the rules with the default b, as text to print, if they have no payoffs."""
    return rules | {"b": "3"} if rules["b"] is None and rules["game"] is None else rules


def _save(figure: Any, path: Path, dpi: str | None) -> None:
    save_figure(figure, path, dpi)
    click.echo(f"Wrote {path}", err=True)


COMMANDS = [strategy, match, equilibria, census]
