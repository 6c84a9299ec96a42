import errno

import pytest

from afscreen.files import whole_file, whole_folder


@pytest.mark.parametrize("whole", [whole_file, whole_folder])
def test_a_failed_write_names_the_users_path_and_leaves_nothing(whole, tmp_path):
    with pytest.raises(PermissionError) as caught, whole(tmp_path / "out") as partial:
        raise PermissionError(errno.EACCES, "Permission denied", str(partial))
    assert caught.value.filename == str(tmp_path / "out")
    assert not list(tmp_path.iterdir())
