"""Pictures of the error against the source's eccentricity."""

import numpy as np
from matplotlib.figure import Figure


class Plot:
    """For each method, the median as a line, and the whole range as a band."""

    def __init__(self, folder, name, title):
        self.path, self.title, self.series = folder / "plots" / f"{name}.png", title, {}

    def add(self, method, eccentricity, errors):
        self.series.setdefault(method, []).append((eccentricity, errors["rdm"], errors["lnmag"]))
        figure = Figure(figsize=(10, 4), layout="constrained")
        figure.suptitle(self.title)
        for column, (axes, name) in enumerate(zip(figure.subplots(1, 2), ("RDM", "lnMAG"), strict=True), 1):
            for label, points in self.series.items():
                places = [point[0] for point in points]
                low, median, high = np.transpose([np.quantile(point[column], (0, 0.5, 1)) for point in points])
                (line,) = axes.plot(places, median, "o-", label=label, markersize=3)
                axes.fill_between(places, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
            # The errors rise within the last few mm, which this scale spreads out.
            axes.set_xscale("function", functions=(lambda e: -np.log(abs(1.01 - e)), lambda x: 1.01 - np.exp(-x)))
            axes.set(xlabel="Eccentricity", ylabel=name, yscale="log" if name == "RDM" else "linear")
            axes.set(xticks=(0, 0.5, 0.8, 0.9, 0.95, 0.98, 1), xlim=(0, 1.002))
            axes.grid(alpha=0.3)
        figure.axes[0].legend(fontsize="small")
        self.path.parent.mkdir(exist_ok=True)
        figure.savefig(self.path, dpi=90)
