"""Run epyestim, with its COVID-19 defaults and the true distributions, on simulate_truth.py's output.

Usage: peer_epyestim.py TRUTH_DIR OUT_CSV, in an environment that has epyestim.
"""

import sys

import pandas as pd
from epyestim import covid19


def main(folder: str, out: str) -> None:
    """Write the estimates."""
    # It refuses a probability of zero.
    g, d = (pd.read_csv(f"{folder}/{n}.csv").probability.values + 1e-12 for n in ("generation_time", "delay"))
    frames = []
    for key, rows in pd.read_csv(f"{folder}/cases.csv", parse_dates=["date"]).groupby("location_key"):
        try:
            r = covid19.r_covid(
                rows.set_index("date").new_confirmed.clip(lower=0),
                gt_distribution=g / g.sum(),
                delay_distribution=d / d.sum(),
                quantiles=(0.05, 0.5, 0.95),
            )
        except Exception as error:
            print(key, repr(error))
            continue
        columns = {"rt": r["Q0.5"].values, "q05": r["Q0.05"].values, "q95": r["Q0.95"].values}
        frames.append(pd.DataFrame({"region": key, "date": r.index.strftime("%Y-%m-%d"), **columns}))
    pd.concat(frames).to_csv(out, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
