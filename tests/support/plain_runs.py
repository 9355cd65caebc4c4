"""The rows of reference/plain_runs.csv, which come from an independent plain simulation."""

from scipy import stats

from tests.support.statistics import FALSE_ALARM_RATE, column, sample, sem, with_mean_strategy

SEEDS = 16
ROUNDING = 0.0005  # of the table's mean strategies


def departures_from_plain_run(row, **slip):
    point = {name: row[name] for name in ("model", "b", "e", "delta", "mutant_shape", "steps")}
    point |= {"memory": {"m1": row["m1"], "m2": row["m2"]}, "N": 100, "sigma_in": 1}
    point |= {"stochastic": True, "mutants": "uniform", "initial": "ALLD", "burn_in": 0}
    point |= {"mu": row["mu"]} if row["mu"] else {}
    runs = with_mean_strategy(sample(SEEDS, samples=2000, **point | slip))
    assert sem(runs, "cooperation") > 0, "all runs are alike, so none evolved"
    histories = runs[0]["mean_strategy"]["history"].tolist()
    expected = dict(zip(histories, row["mean_strategy"].split(), strict=False))
    expected |= {"cooperation": row["cooperation"]}
    if row["mean_first_move"]:
        expected["first"] = row["mean_first_move"]

    # The table gives the error of cooperation alone. Its other errors are in the same proportion to
    # ours, since both sides average the same process.
    scale = (1 + (float(row["cooperation_sem"]) / sem(runs, "cooperation")) ** 2) ** 0.5
    bound = stats.t.isf(FALSE_ALARM_RATE / 2, SEEDS - 1) * scale
    return {
        name: (column(runs, name).mean(), value)
        for name, value in expected.items()
        if not abs(column(runs, name).mean() - float(value)) <= bound * sem(runs, name) + ROUNDING
    }
