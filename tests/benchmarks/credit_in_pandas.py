"""The baseline: what an analyst would write. As a script, it reads the CSV files in the folder that it is given."""

import sys
from pathlib import Path

import pandas as pd

E1 = 0.25


def exposure(dam, rt, bids, ptps):
    """`dam` and `rt` have a row for each point, day and hour, within the 30 days."""
    p85 = dam.groupby(["point", "hour"])["price"].quantile(0.85).rename("p85")
    bids = bids.join(p85, on=["point", "hour"])
    lesser = bids[["p85", "price"]].min(axis=1)
    energy = bids["mw"] * (lesser + E1 * (bids["price"] - lesser)).clip(lower=0).where(bids["price"] > 0, 0)

    path = ["source", "sink", "hour"]
    both = ptps[path].drop_duplicates().merge(rt.rename(columns={"point": "source"}), on=["source", "hour"])
    both = both.merge(rt.rename(columns={"point": "sink"}), on=["sink", "day", "hour"], suffixes=("", "_sink"))
    both["loss"] = (both["price"] - both["price_sink"]).clip(lower=0)
    ptps = ptps.join(both.groupby(path)["loss"].quantile(0.9), on=path)
    return energy.sum() + (ptps["mw"] * (ptps["price"].clip(lower=0) + ptps["loss"])).sum()


def hourly(rt):
    return rt.groupby(["point", "day", "hour"], as_index=False)["price"].mean()


def read(folder):
    return [pd.read_csv(Path(folder) / f"{name}.csv") for name in ("dam", "rt", "bids", "ptps")]


if __name__ == "__main__":
    dam, rt, bids, ptps = read(sys.argv[1])
    print(exposure(dam, hourly(rt), bids, ptps))
