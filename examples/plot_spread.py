"""Plots when in the day the spread is widest, from one symbol's export: plot_spread.py FOLDER PICTURE."""

import sys
from pathlib import Path

import pandas
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

folder, picture = map(Path, sys.argv[1:])
quotes = pandas.read_parquet(folder / "quotes.parquet").set_index("time")
bars = pandas.read_parquet(folder / "bars.parquet").set_index("time")

# The quote is sampled each second, so that one that lasts longer counts for more.
cents = 100 * (quotes.offer_price.astype(float) - quotes.bid_price.astype(float))
spread = cents[~cents.index.duplicated(keep="last")].resample("1s").ffill().resample("5min").mean()
volume = bars.volume.resample("5min").sum()
print(
    f"The spread was widest at {spread.idxmax():%H:%M}, at {spread.max():.1f} cents, "
    f"and narrowest at {spread.idxmin():%H:%M}, at {spread.min():.1f} cents."
)

figure = Figure(figsize=(9, 6), layout="constrained")
above, below = figure.subplots(2, sharex=True)
above.plot(spread, marker=".")
above.set(title=f"{quotes.symbol.iloc[0]}: when is the spread widest?", ylabel="Mean spread, cents", ylim=0)
below.bar(volume.index, volume, width=pandas.Timedelta("4min"))
below.set(ylabel="Shares traded", xlabel="Time in New York")
below.xaxis.set_major_formatter(DateFormatter("%H:%M", tz="America/New_York"))
figure.savefig(picture)
