"""The strategies that most often ended a run as the commonest."""

import pandas as pd

from evo_hpc.analysis.axes import groups, swept_axes
from evo_hpc.analysis.results import Results
from evo_hpc.analysis.tables import table_text
from evo_hpc.game.strategy import Strategy, class_of


def winners_text(results: Results, each: int) -> str:
    commonest = results.populations().drop_duplicates("run_id")  # a population lists it first
    runs = results.runs.assign(winner=commonest["id"].to_numpy())
    rows, wins = [], []
    for _, point in groups(runs, swept_axes(runs)):
        counts = (
            point["winner"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
        )
        for winner, count in counts.head(each).items():
            rows.append(point.index[point["winner"] == winner][0])
            wins.append(f"{count} of {len(point)}")
    chosen: pd.DataFrame = runs.loc[rows]
    strategies = [Strategy(winner) for winner in chosen["winner"]]
    return table_text(
        chosen,
        {
            "wins": wins,
            "id": [str(strategy.id) for strategy in strategies],
            "name": [strategy.name or "-" for strategy in strategies],
            "(m1, m2)": [str(strategy.memory) for strategy in strategies],
            "class": [class_of(strategy) for strategy in strategies],
        },
    )
