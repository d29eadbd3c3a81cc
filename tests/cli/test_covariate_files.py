"""A file of covariates is read whole, however unlike a measurement its columns are."""

import numpy as np
import pandas as pd
import pytest

from tailclust._cli import inputs

YEARS = np.arange(1970, 2030)
COVARIATES = {"linear": (YEARS - 1970) / 50, "step": 1.0 * (YEARS > 2000), "count": YEARS - 1969.0}


@pytest.mark.parametrize("kind", COVARIATES)
@pytest.mark.parametrize(("year", "numbered"), [("year", False), ("rok", False), ("Year", True)])
def test_covariates_by_year(tmp_path, kind, year, numbered):
    table = pd.DataFrame({year: YEARS, "warming": COVARIATES[kind]})
    table.to_csv(tmp_path / "warming.csv", index=numbered)
    found = inputs._covariates(str(tmp_path / "warming.csv"))
    assert found.index.tolist() == YEARS.tolist()
    assert found.to_dict("list") == {"warming": COVARIATES[kind].tolist()}
