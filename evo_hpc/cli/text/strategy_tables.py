"""Tables of who won, who was abundant, and who replaced whom."""

from collections.abc import Callable

import pandas as pd

from evo_hpc.cli.text.point_tables import table_text, with_errors
from evo_hpc.model.names import Stochastic, in_order, label_of, read_strategy
from evo_hpc.model.observables import CAUSES
from evo_hpc.results.loading import Results
from evo_hpc.tables.labels import short_labels
from evo_hpc.tables.means import means_over_seeds
from evo_hpc.tables.swept import groups, swept_axes

_SMALLEST_SHARE = 0.00005  # what would print as zero


def winners_text(results: Results, each: int = 5) -> str:
    """The strategies that most often ended a run as the commonest."""
    from evo_hpc.exact.strategy import Strategy, class_of  # the other tables need no compiler

    commonest = results.populations().drop_duplicates("run_id")  # a population lists it first
    runs = results.runs.assign(winner=commonest["strategy"].to_numpy())
    rows, wins = [], []
    for _, point in groups(runs, swept_axes(runs)):
        tied_in_order = map(label_of, in_order(map(read_strategy, set(point["winner"]))))
        counts = point["winner"].value_counts().reindex(list(tied_in_order))
        for winner, count in counts.sort_values(ascending=False, kind="stable").head(each).items():
            rows.append(point.index[point["winner"] == winner][0])
            wins.append(f"{count} of {len(point)}")
    chosen: pd.DataFrame = runs.loc[rows]
    strategies = [Strategy(winner) for winner in chosen["winner"]]
    columns = {
        "wins": wins,
        "id": ["-" if strategy.id is None else str(strategy.id) for strategy in strategies],
        "name": [strategy.name or "-" for strategy in strategies],
        "(m1, m2)": [str(strategy.memory) for strategy in strategies],
        "class": [class_of(strategy) for strategy in strategies],
    }
    if all(strategy.id is None for strategy in strategies):
        columns = {name: columns[name] for name in ("wins", "(m1, m2)")}
    below = [_probabilities_text(winner) for winner in chosen["winner"]]
    return table_text(chosen, columns, keys=1, below=below)


def abundance_text(results: Results) -> str:
    means = means_over_seeds(results.abundance(), ["strategy"], "share")
    means = means.sort_values(["point", "share"], ascending=[True, False], kind="stable")
    means = means[means["share"] >= _SMALLEST_SHARE]
    labels = list(means["strategy"].map(short_labels(means["strategy"].unique())))
    columns = {
        "strategy": labels,
        "runs": [str(runs) for runs in means["runs"]],
        "share": with_errors(means, "share", ".4f"),
    }
    below = [
        _probabilities_text(strategy) * ("..." in label)
        for strategy, label in zip(means["strategy"], labels, strict=True)
    ]
    return table_text(means, columns, keys=1, below=below)


def takeovers_text(results: Results) -> str:
    """Groups in a run, as a mean over the seeds. Changes that never happened are not listed."""
    means = means_over_seeds(results.takeovers(), ["old_class", "new_class", "by"], "count")
    change = ["point", "old_class", "new_class"]
    means = means[means.groupby(change)["count"].transform("sum") > 0]
    if means.empty:
        return "No group changed its strategy after the burn-in."
    by_cause = {cause: means[means["by"] == cause].sort_values(change) for cause in CAUSES}
    rows = by_cause[CAUSES[0]]
    columns = {
        "from": list(rows["old_class"]),
        "to": list(rows["new_class"]),
        "runs": [str(runs) for runs in rows["runs"]],
        **{f"by {cause}": with_errors(part, "count", ".1f") for cause, part in by_cause.items()},
    }
    return table_text(rows, columns, keys=2)


TEXTS: dict[str, Callable[[Results], str]] = {
    "winners": winners_text,
    "abundance": abundance_text,
    "takeovers": takeovers_text,
}


def _probabilities_text(written: str) -> str:
    strategy = read_strategy(written)
    if not isinstance(strategy, Stochastic):
        return ""
    return "p(C): " + " ".join(f"{chance:.3f}" for chance in strategy.probabilities)
