"""The other side of peers.test.ts. Arguments: scipy or petsc, and a folder.

Reads each ours-* file in the folder and writes its own theirs-* files. Prints the values of all as JSON.
"""

import glob
import json
import os
import sys

import numpy as np

library, folder = sys.argv[1:]
os.chdir(folder)
rng = np.random.default_rng(1)
real = rng.standard_normal((6, 6)) * 10.0 ** rng.integers(-20, 20, (6, 6)) * (rng.random((6, 6)) < 0.5) + np.eye(6)
values = {}


def note(name, array):
    array = np.asarray(array.todense() if hasattr(array, "todense") else array)
    array = array.reshape(len(array), -1)
    pairs = np.stack([array.real, array.imag], axis=-1) if np.iscomplexobj(array) else array
    values[name] = (pairs.astype(float) + 0.0).tolist()
    return name


def with_scipy():
    import scipy.io as io
    import scipy.sparse as sparse

    for name in glob.glob("ours-*"):
        kind = complex if "complex" in name else float
        if name.endswith(".npz"):
            note(name, sparse.load_npz(name) if "matrix" in name else np.load(name)["arr_0"])
        elif name.endswith(".mat"):
            note(name, io.loadmat(name)["A" if "matrix" in name else "x"])
        elif name.endswith(".npy"):
            note(name, np.load(name))
        elif name.endswith((".csv", ".txt")):
            note(name, np.loadtxt(name, dtype=kind, delimiter="," if name.endswith(".csv") else None))
        else:
            note(name, io.mmread(name))

    for kind, A in {"real": real, "complex": real + 1j * real[::-1]}.items():
        for layout in ["csr", "csc", "coo", "dia", "bsr"]:
            M = sparse.bsr_matrix(A, blocksize=(2, 3)) if layout == "bsr" else sparse.coo_matrix(A).asformat(layout)
            sparse.save_npz(note(f"theirs-{kind}-{layout}.npz", A), M, compressed=kind == "real")
        for label, M in {
            "sparse": sparse.coo_matrix(A),
            "mirrored": sparse.coo_matrix(A + A.conj().T),
            "dense": A,
        }.items():
            io.mmwrite(note(f"theirs-{kind}-{label}.mtx", M), M, precision=17)
        np.save(note(f"theirs-{kind}-rows.npy", A[:, :4]), np.ascontiguousarray(A[:, :4]))
        np.save(note(f"theirs-{kind}-columns.npy", A[:, :4]), np.asfortranarray(A[:, :4]))
        np.savez(note(f"theirs-{kind}-plain.npz", A[:, 0]), b=A[:, 0])
        np.savetxt(note(f"theirs-{kind}.txt", A), A)
        np.savetxt(note(f"theirs-{kind}.csv", A), A, delimiter=",", header="a,b")
    for at, dtype in enumerate(["?", "i1", "u1", ">i2", "<i4", ">i8", "<u8", "<f2", ">f4", ">f8", "<c8", ">c16"]):
        x = (np.arange(6) * 2.75 - (0 if "u" in dtype else 5)).astype(dtype)
        np.save(note(f"theirs-type-{at}.npy", x), x)
    wide = sparse.csr_matrix(real)
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    sparse.save_npz(note("theirs-wide.npz", real), wide)
    io.hb_write(note("theirs.rua", real), sparse.csc_matrix(real))


def with_petsc():
    # Debian keeps petsc4py beside the PETSc that it belongs to.
    sys.path += glob.glob("/usr/lib/petscdir/petsc*/*-real/lib/python3/dist-packages")
    from petsc4py import PETSc

    A = PETSc.Mat().load(PETSc.Viewer().createBinary("ours-real-matrix.petsc", "r"))
    note("ours-real-matrix.petsc", A.convert("dense").getDenseArray())
    viewer = PETSc.Viewer().createBinary("ours-real-vectors.petsc", "r")
    note("ours-real-vectors.petsc", np.stack([PETSc.Vec().load(viewer).array.copy() for _ in range(2)], axis=1))

    def write(name, objects, native=False):
        viewer = PETSc.Viewer().createBinary(name, "w")
        if native:
            viewer.pushFormat(PETSc.Viewer.Format.NATIVE)
        for each in objects:
            each.view(viewer)
        viewer.destroy()

    def dense():
        return PETSc.Mat().createDense(real.shape, array=np.asfortranarray(real))

    write(note("theirs-sparse.petsc", real), [dense().convert("aij")])
    write(note("theirs-dense.petsc", real), [dense()], native=True)
    write(note("theirs-vectors.petsc", real), [PETSc.Vec().createWithArray(column.copy()) for column in real.T])


{"scipy": with_scipy, "petsc": with_petsc}[library]()
print(json.dumps(values))
