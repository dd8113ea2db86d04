"""HDF5's links and NetCDF's attributes give the array that was meant, or a refusal."""

import re

import h5py
import numpy as np
import pytest

from randcs.core.errors import InputError
from randcs.inputs.files.load import File
from randcs.inputs.files.shapes import read_matrix, read_problem

A = np.array([[0.5, -1.2, 0.3], [1.1, 0.4, -0.7]])
b = A[:, 1]
DECOY = np.ones_like(A)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "p.h5"


def save(path, items):
    """A text among the `items` is the name of an earlier one, to make a hard link to."""
    with h5py.File(path, "w") as file:
        for name, item in items.items():
            file[name] = file[item] if isinstance(item, str) else item
    return str(path)


def save_with(path, stored, fillvalue=None, **attributes):
    with h5py.File(path, "w") as file:
        file.create_dataset("A", data=stored, fillvalue=fillvalue).attrs.update(attributes)
    return str(path)


@pytest.mark.parametrize(
    ("items", "name"),
    [
        ({"runs/first": A, "A": h5py.SoftLink("/runs/first"), "mask": DECOY}, ""),
        ({"0/first": A, "A": "0/first", "mask": DECOY}, ""),
        ({"g/m": A, "g/near": h5py.SoftLink("./m"), "A": h5py.SoftLink("g/near"), "c": DECOY}, ""),
        ({"runs/1/A": DECOY, "runs/2/A": A, "latest": h5py.SoftLink("/runs/2")}, ":latest/A"),
        ({"run/A": A, "latest": h5py.SoftLink("/run")}, ""),
        ({"sensing": A, "again": h5py.SoftLink("/sensing")}, ""),
        ({"g/A": A, "g/up": h5py.SoftLink("/"), "g/me": "g"}, ""),
        ({"A": A, "old/A": h5py.SoftLink("/gone"), "raw": h5py.ExternalLink("raw.h5", "/")}, ""),
    ],
    ids=["soft", "hard", "chain", "group", "group twice", "array twice", "loops", "unneeded"],
)
def test_a_link_gives_the_array_that_it_leads_to(path, items, name):
    assert np.array_equal(read_matrix(save(path, items) + name), A)


def test_groups_that_all_link_to_each_other_are_listed_in_the_end(path):
    links = {f"{i}/{j}": h5py.SoftLink(f"/{j}") for i in range(6) for j in range(6)}
    with pytest.raises(InputError) as refusal:
        read_matrix(save(path, links | {"0/A": A}) + ":absent")
    assert str(refusal.value).count("A (2 × 3)") == 8


@pytest.mark.parametrize(
    ("links", "name", "message"),
    [
        ({"A": h5py.SoftLink("/gone")}, "", "is a link to gone, which is not there"),
        ({"A": h5py.SoftLink("/B"), "B": h5py.SoftLink("/A")}, "", "in a loop"),
        ({"A": h5py.ExternalLink("o.h5", "/mask")}, "", "link to '/mask' in 'o.h5'; give that"),
        ({"o": h5py.ExternalLink("o.h5", "/"), "A": h5py.SoftLink("/o/mask")}, "", "in 'o.h5'"),
        ({"o": h5py.ExternalLink("o.h5", "/")}, ":o/mask", "in 'o.h5'"),
    ],
)
def test_no_other_array_stands_in_for_a_link_out_of_reach(path, links, name, message):
    with pytest.raises(InputError, match=message):
        read_matrix(save(path, links | {"mask": DECOY}) + name)


def test_a_choice_by_shape_beside_a_link_out_of_reach_is_warned_of(path):
    save(path, {"sensing": h5py.ExternalLink("o.h5", "/A"), "mask": DECOY})
    with pytest.warns(UserWarning, match="took mask for the matrix, but sensing is a link"):
        read_matrix(str(path))


def save_virtual(path, source_file, source_name):
    layout = h5py.VirtualLayout(A.shape, A.dtype)
    layout[:] = h5py.VirtualSource(source_file, source_name, A.shape)
    with h5py.File(path, "w") as file:
        file["parts/first"] = A
        file.create_virtual_dataset("A", layout)
    return str(path)


def test_a_virtual_dataset_of_the_same_file_is_read(path):
    assert np.array_equal(read_matrix(save_virtual(path, ".", "parts/first")), A)


@pytest.mark.parametrize("source", [("o.h5", "parts/first"), (".", "gone")])
def test_a_virtual_dataset_that_would_read_as_zeros_is_refused(path, source):
    with pytest.raises(InputError, match="takes its numbers from"):
        read_matrix(save_virtual(path, *source))


@pytest.mark.parametrize(
    ("stored", "attributes", "expected"),
    [
        (np.int16([[500, -1200]]), {"scale_factor": 1e-3}, [0.5, -1.2]),
        (np.int16([[1, 2]]), {"scale_factor": [0.5], "add_offset": [10.0]}, [10.5, 11]),
        (np.int8([[127, 100]]), {"add_offset": np.int8(100)}, [227, 200]),
        (np.int8([[-56, 3]]), {"_Unsigned": "true", "valid_range": np.int8([0, -2])}, [200, 3]),
        (np.int16([[500, 900]]), {"scale_factor": 1e-3, "valid_range": [0.0, 1.0]}, [0.5, 0.9]),
        (np.float32([[1, 2]]), {"_FillValue": np.nan, "missing_value": "NA"}, [1, 2]),
        (np.int16([[-32767, 0]]), {}, [-32767, 0]),
    ],
)
def test_packed_numbers_are_unpacked(path, stored, attributes, expected):
    np.testing.assert_allclose(read_matrix(save_with(path, stored, **attributes)), [expected])


@pytest.mark.parametrize(
    ("stored", "attributes", "message"),
    [
        (np.int16([[1, -999]]), {"_FillValue": -999, "scale_factor": 0.1}, "_FillValue marks"),
        (np.float32([[1, 1e20]]), {"missing_value": [-1.0, 1e20]}, "missing_value marks"),
        (np.float32([[1, 9.96921e36]]), {"fillvalue": 9.96921e36}, "fill value marks"),
        (np.int16([[1, 101]]), {"valid_range": [0, 100], "scale_factor": 0.1}, "its valid_range"),
        (np.float64([[1, -1]]), {"valid_min": 0}, "below its valid_min"),
    ],
)
def test_a_missing_value_is_refused_by_its_place(path, stored, attributes, message):
    with pytest.raises(InputError, match=re.escape(f"{message}, first at (1, 2)")):
        read_matrix(save_with(path, stored, **attributes))


def test_a_scale_for_each_column_is_refused(path):
    with pytest.raises(InputError, match="scale_factor is not one number"):
        read_matrix(save_with(path, A, scale_factor=[1.0, 2.0, 3.0]))


@pytest.mark.parametrize(
    ("label", "measurements"),
    [
        ("y", "data"),
        ("This is a netCDF dimension but not a netCDF variable.   2", "_nc4_non_coord_y"),
    ],
)
def test_a_dimension_called_y_is_not_the_measurements(path, label, measurements):
    save(path, {"A": A, "y": [0.0, 1.0], measurements: b})
    with h5py.File(path, "a") as file:
        file["y"].make_scale(label)
    file = File(path)
    assert np.array_equal(read_problem(file, file)[1].values, b)
