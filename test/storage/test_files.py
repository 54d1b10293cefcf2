"""Writing a file under a temporary name."""

import pytest

from so3_stoch_filter.storage.files import replacing


def test_a_folder_that_cannot_be_written_is_reported_by_the_outputs_own_name(tmp_path):
    output = tmp_path / "missing" / "attitude.csv"
    with pytest.raises(FileNotFoundError) as raised, replacing(output):
        pass
    assert raised.value.filename == str(output)
