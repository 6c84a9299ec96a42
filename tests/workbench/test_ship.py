from dataclasses import replace

import pytest

from afscreen.bundle.store import read_bundle
from afscreen.errors import BundleError
from afscreen.workbench.ship import ship


def test_only_a_model_of_real_data_is_shipped(tiny_project, tmp_path):
    with pytest.raises(BundleError, match="simulated"):
        ship(tiny_project / "models/bundle", tmp_path / "shipped")
    assert not (tmp_path / "shipped").exists()

    bundle = read_bundle(tiny_project / "models/bundle")
    manifest = replace(bundle.manifest, data=bundle.manifest.data | {"simulated": False})
    replace(bundle, manifest=manifest).save(tmp_path / "real")
    ship(tmp_path / "real", tmp_path / "shipped")
    assert read_bundle(tmp_path / "shipped").files == bundle.files
