"""What evolved along a swept parameter: a curve for each history."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import Look, nth_look
from evo_hpc.figures.kinds.averages import draw_curve
from evo_hpc.figures.placing import unplaced, with_endless_game_for_each_first_move
from evo_hpc.figures.scales import Scale
from evo_hpc.figures.sheet import MOST_PANELS, Sheet
from evo_hpc.model.histories import FIRST
from evo_hpc.tables.evolved import MeanStrategies, at_longest_memory, split_history
from evo_hpc.tables.swept import groups

# By the last round.
_LOOKS = {
    "c|c": Look("c|c", style.COLOURS[0], "-", "o"),
    "c|d": Look("c|d", style.COLOURS[1], "-", "s"),
    "d|c": Look("d|c", style.COLOURS[2], "-", "^"),
    "d|d": Look("d|d", style.COLOURS[3], "-", "D"),
    "|c": Look("|c", style.COLOURS[5], "-", "v"),
    "|d": Look("|d", style.COLOURS[4], "-", "P"),
    "c|": Look("c|", style.COLOURS[5], "--", "<"),
    "d|": Look("d|", style.COLOURS[4], "--", ">"),
    "|": Look(style.history_label("|"), "0.4", "-", "o"),
    FIRST: Look("first move", "black", ":", "x"),
}
_NOTE = "Curves: the population's mean after this last round (own move | co-player's)."
_BANDS = " Bands: the middle half of the snapshots' commonest strategies."


def draw_history_curves(evolved: MeanStrategies, x: str, choices: Choices) -> Figure:
    """Histories share a panel if they differ only in the last round, so it has four at most."""
    runs, labels = evolved.runs, Labels(evolved.runs)
    scale = Scale(runs, x, labels, choices.xscale)
    means = with_endless_game_for_each_first_move(evolved.means, [x])
    parts = groups(means, [*choices.rows, *unplaced(runs, [x, *choices.rows])])
    sets = [(values, _by_earlier_rounds(at_longest_memory(part))) for values, part in parts]
    count, most = sum(len(cells) for _, cells in sets), max(len(cells) for _, cells in sets)
    _require_room(count, most, x, choices)
    columns = 4 if most > 2 else 2 if most == 2 or count == 4 else 1 if choices.rows else 3
    size = (1.9, 1.9) if most > 2 else (3.2, 2.6)
    sheet = Sheet.flowing(choices, count, columns, size, sharey=True)
    panels, has_bands = iter(sheet.panels.flat), False
    for values, cells in sets:
        quartiles = evolved.quartiles(pd.concat(cells.values()))
        has_bands |= not quartiles.empty
        for earlier, cell in cells.items():
            panel = next(panels)
            _draw_panel(panel, scale, cell, quartiles)
            scale.mark(panel, is_labelled=most <= 2 or panel in sheet.panels.flat[-columns:])
            panel.set_ylim(style.SHARE_LIMITS)
            sheet.label_first_column(panel, "probability of C")
            sheet.label_panel(panel, [*labels.parts(values, cell), *_earlier_part(earlier, cell)])
    order = [str(look.label) for look in _LOOKS.values()]
    return sheet.finish(labels.title(), [_NOTE + _BANDS * has_bands, *evolved.warnings], order)


def _by_earlier_rounds(means: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The first move goes with the first of them."""
    histories = means["history"].where(means["history"] != FIRST, means["history"].iloc[0])
    earlier = histories.map(lambda history: split_history(history, 1, 1)[0])
    return {str(key): cell for key, cell in means.groupby(earlier, sort=False)}


def _earlier_part(earlier: str, cell: pd.DataFrame) -> list[str]:
    """With a dot for each move of the last round."""
    last = split_history(cell["history"].iloc[0], 1, 1)[1].split("|")
    sides = (old + "·" * len(new) for old, new in zip(earlier.split("|"), last, strict=True))
    return [f"after {'|'.join(sides)}"] * (earlier != "|")


def _require_room(count: int, most: int, x: str, choices: Choices) -> None:
    if most > 1 and count > (MOST_PANELS if choices.ax is None else 1):
        room = f"a figure holds {MOST_PANELS}" if choices.ax is None else "ax holds one"
        raise InputError(
            f"curves along {x} take {count} panels for these histories, and {room}; choose "
            f"fewer runs with --where. With one value of {x}, one panel has all histories"
        )


def _draw_panel(panel: Any, scale: Scale, means: pd.DataFrame, quartiles: pd.DataFrame) -> None:
    curves = means.groupby("history", sort=False)
    for number, (history, curve) in enumerate(curves):
        look = _LOOKS[FIRST if history == FIRST else split_history(str(history), 1, 1)[1]]
        look = look._replace(offset=nth_look(number, len(curves), None).offset)
        draw_curve(panel, scale, curve, "probability", look)
        _draw_band(panel, scale, curve.merge(quartiles, on=["point", "history"]), look)


def _draw_band(panel: Any, scale: Scale, curve: pd.DataFrame, look: Look) -> None:
    curve = curve[~scale.lacking(curve)].sort_values(str(scale.name))
    places, fill = scale.places(curve, look.offset), {"color": look.color, "alpha": 0.15}
    if scale.is_numeric and len(curve) > 1:
        panel.fill_between(places, curve["low"], curve["high"], linewidth=0, **fill)
    elif len(curve):
        panel.vlines(places, curve["low"], curve["high"], linewidth=8, **fill)
