import errno

import pytest

from afscreen.files import whole_file, whole_folder, whole_stream


@pytest.mark.parametrize("whole", [whole_file, whole_folder])
def test_a_failed_write_names_the_users_path_and_leaves_nothing(whole, tmp_path):
    with pytest.raises(PermissionError) as caught, whole(tmp_path / "out") as partial:
        raise PermissionError(errno.EACCES, "Permission denied", str(partial))
    assert caught.value.filename == str(tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "error",
    [
        OSError(errno.ENOSPC, "No space left on device"),
        OSError(errno.ENOSPC, "No space left on device", "the source of a copy"),
        OSError("4096 requested and 100 written"),
    ],
)
def test_a_full_disk_names_the_innermost_output(error, tmp_path):
    with (
        pytest.raises(OSError, match="No space") as caught,
        whole_stream(tmp_path / "scan.csv"),
        whole_folder(tmp_path / "out") as folder,
        whole_file(folder / "rec.af"),
    ):
        raise error
    assert caught.value.filename == str(tmp_path / "out" / "rec.af")
    assert not list(tmp_path.iterdir())
