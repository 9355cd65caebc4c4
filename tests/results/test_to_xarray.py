"""Results as an xarray dataset."""

import numpy as np
import xarray

import evo_hpc
from tests.support.results import write_results
from tests.support.sweeps import TINY


def test_the_dataset_spans_the_swept_axes_with_nan_for_what_is_missing():
    results = write_results("a.h5", **TINY, cases=[{"b": [2, 3], "seeds": 2}, {"N": 4}])
    cooperation = results.to_xarray()["cooperation"]
    assert cooperation.dims == ("b", "N", "seed")
    assert int(cooperation.count()) == 5
    assert np.isnan(cooperation.sel(b=2, N=4)).all()
    assert cooperation.sel(b=3, N=4, seed=0) == evo_hpc.simulate(**TINY | {"N": 4}).cooperation


def test_a_dataset_with_unequal_memories_and_large_seeds_goes_through_netcdf():
    settings = TINY | {"memory": [1, {"m1": 2, "m2": 3}], "seeds": [0, 2**62 + 1]}
    dataset = write_results("a.h5", **settings, initial="WSLS").to_xarray()
    dataset.to_netcdf("a.nc")
    read = xarray.load_dataset("a.nc")
    assert read["seed"].values.tolist() == settings["seeds"]
    assert read["memory"].values.tolist() == ["1", "2/3"]
    assert read["m1"].sel(memory="1").values.tolist() == dataset["m1"].sel(memory=1).values.tolist()
    assert dataset["m1"].sel(memory=[1, "2/3"]).shape == (2, 2)
