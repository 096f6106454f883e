"""Rewrite a study's dataset without its histories, which are most of its size."""

import sys
from pathlib import Path

from ratbench.store.netcdf import read_netcdf, write_netcdf

if __name__ == "__main__":
    dataset = Path(sys.argv[1]) / "results.nc"
    write_netcdf(dataset, read_netcdf(dataset, histories=False))
