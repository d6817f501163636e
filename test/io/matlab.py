"""Writes .mat files with SciPy and h5py, or tells what those read in the public files. Prints JSON."""

import glob
import gzip
import json
import os
import sys

import h5py
import numpy as np
import scipy.io
import scipy.sparse as sp


def described(array):
    """The shape, and the entries by rows as [row, column, re, im]."""
    coo = sp.csr_matrix(array).sorted_indices().tocoo()
    values = coo.data.astype(complex)
    entries = np.column_stack([coo.row, coo.col, values.real, values.imag])[values != 0]
    return {"shape": coo.shape, "entries": entries.tolist()}


def compound(array):
    if not np.iscomplexobj(array):
        return array.astype("u1") if array.dtype == bool else array
    return np.rec.fromarrays([array.real, array.imag], names="real,imag")


def put(group, name, value):
    if isinstance(value, dict):
        made, kind = group.create_group(name), "struct"
        for key, field in value.items():
            put(made, key, field)
    elif isinstance(value, str):
        made, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
    elif sp.issparse(value):
        made, kind, csc = group.create_group(name), "double", value.tocsc()
        made.attrs["MATLAB_sparse"] = np.uint64(csc.shape[0])
        made["jc"] = csc.indptr.astype("u8")
        if csc.nnz > 0:
            made["ir"], made["data"] = csc.indices.astype("u8"), compound(csc.data)
    else:
        made, kind = group.create_dataset(name, data=compound(value.T), compression="gzip"), "double"
    made.attrs["MATLAB_class"] = np.bytes_(kind)


def save73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def write(folder):
    random = np.random.default_rng(0)
    real = sp.random(7, 5, 0.4, random_state=0, format="csc")
    variables = {
        "S": real,
        "Z": real * (1 - 2j),
        "zeros": sp.csc_matrix((3, 4)),
        "D": random.normal(size=(4, 3)),
        "C": random.normal(size=(2, 3)) + 1j * random.normal(size=(2, 3)),
        "single": random.normal(size=(3, 1)).astype("f4"),
        "whole": np.array([[1, -2], [3, 4]], "i2"),
    }
    text = {"title": "a title"}
    nested = {"s": {**text, "inner": {"K": real}}, "mask": real > 0.5}
    cells = np.empty((1, 2), object)
    cells[0, :] = ["first", real]
    scipy.io.savemat(f"{folder}/4.mat", {**text, **variables}, format="4")
    scipy.io.savemat(f"{folder}/6.mat", {**text, **variables, **nested, "c": cells})
    scipy.io.savemat(f"{folder}/7.mat", {**text, **variables, **nested, "c": cells}, do_compression=True)
    save73(f"{folder}/7.3.mat", {**text, **variables, **nested})

    A, b = sp.eye(3, format="csc") * 2, np.array([2.0, 4, 6])
    systems = {
        "plain": {"K": A, "f": b, "h": 0.1, "nodes": np.ones((2, 4))},
        "usual": {"A": A, "M": A * 3, "b": b, "x0": b * 0},
        "several": {"K": A, "M": A * 3, "f": b, "g": b * 3},
    }
    for name, system in systems.items():
        scipy.io.savemat(f"{folder}/{name}.mat", system)
    save73(f"{folder}/problem.mat", {"Problem": {"A": A, "b": b[:, None], "x": b[:, None] / 2}})
    others = {"s.inner.K": real, "mask": real > 0.5, "c{2}": real}
    return {name: described(value) for name, value in {**variables, **others}.items()}


def hypre(stem):
    table = np.vstack([np.loadtxt(gzip.open(path), skiprows=1) for path in sorted(glob.glob(f"{stem}.*"))])
    if table.shape[1] == 2:
        return table[:, 1:]
    return sp.coo_matrix((table[:, 2], (table[:, 0].astype(int) - 1, table[:, 1].astype(int) - 1)))


def read(folder):
    """By the name that rekrylov is given, for the matrix and any right-hand side."""
    found = {"hypre/mfem.A.00000.gz": {"A": hypre(f"{folder}/hypre/mfem.A")}}
    found["hypre/mfem.b.00000.gz"] = {"b": hypre(f"{folder}/hypre/mfem.b")}
    for name in os.listdir(f"{folder}/matlab"):
        path = f"{folder}/matlab/{name}"
        if h5py.is_hdf5(path):
            [group] = h5py.File(path).values()
            arrays = (group["data"][:].view(complex), group["ir"][:].astype(int), group["jc"][:].astype(int))
            variables = {"A": sp.csc_matrix(arrays)}
        else:
            variables = scipy.io.loadmat(path)
        if "Problem" in variables:
            variables = {key: variables["Problem"][key][0, 0] for key in variables["Problem"].dtype.names}
        found[f"matlab/{name}"] = {
            key.replace("B", "b"): value for key, value in variables.items() if key in ("A", "b", "B")
        }
    return {name: {key: described(value) for key, value in arrays.items()} for name, arrays in found.items()}


print(json.dumps({"write": write, "read": read}[sys.argv[1]](sys.argv[2])))
