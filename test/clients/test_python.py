"""The Python client, against the command in $REKRYLOV_COMMAND. STEPS sets the length of the test of memory."""

import dataclasses
import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import rekrylov
from rekrylov._result import camel_case


def convection(m, wind=0.3):
    line = sp.diags([-1 - wind, 2, -1 + wind], [-1, 0, 1], (m, m))
    return sp.kronsum(line, line, format="csr")


A = convection(10)
b = np.random.default_rng(0).normal(size=100)
# No method reaches this tolerance, and this one takes minutes to give up.
ENDLESS = {"method": "gmres", "restart": 2, "rtol": 1e-13, "max_iterations": np.inf}


def resident_megabytes(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def solve_in_child(_):
    return rekrylov.Solver().solve(A, b).converged


class Client(unittest.TestCase):
    def solves(self, matrix, rhs, result):
        self.assertTrue(result.converged, result.message)
        self.assertLess(np.linalg.norm(matrix @ result.x - rhs), 1.01e-8 * np.linalg.norm(rhs))

    def test_any_matrix_of_scipy_twice(self):
        solver = rekrylov.Solver()
        doubled = sp.coo_matrix((np.r_[A.tocoo().data, 1], (np.r_[A.tocoo().row, 0], np.r_[A.tocoo().col, 0])))
        wide, unsorted = A.copy(), sp.csr_matrix((A.data[::-1], A.indices[::-1], A.nnz - A.indptr[::-1]))
        wide.indices, wide.indptr = wide.indices.astype("i8"), wide.indptr.astype("i8")
        formats = [A.asformat(name) for name in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")]
        others = [sp.csr_array(A), A.toarray(), A.astype("f4"), (10 * A).astype(int), A * (1 + 1j), A.T]
        for matrix in [*formats, *others, doubled, wide, unsorted]:
            for factor in (1, 2):
                self.solves(matrix * factor, b, solver.solve(matrix * factor, b))

    def test_a_change_in_place_is_seen(self):
        solver, matrix = rekrylov.Solver(), A.copy()
        solver.solve(matrix, b)
        matrix.data[7] += 1
        self.solves(matrix, b, solver.solve(matrix, b))
        matrix.indices[2] = 50
        self.solves(matrix, b, solver.solve(matrix, b))

    def test_a_pattern_is_sent_once(self):
        solver, sizes = rekrylov.Solver(), []
        call = solver.server.call
        solver.server.call = lambda head, arrays: sizes.append([len(each) for each in arrays]) or call(head, arrays)
        for factor in (1, 2, 2):
            solver.solve(A * factor, b)
        del solver.server.call
        self.assertEqual(sizes, [[100, 101, A.nnz, A.nnz], [100, A.nnz], [100]])

    def test_a_result_has_every_field_of_the_library(self):
        solver = rekrylov.Solver()
        solver.solve(A, b)
        head = {"op": "solve", "solver": solver._id, "A": {"slot": 0}, "b": {"array": "f8", "length": 100}}
        [sent] = solver.server.call(head, [b])["results"]
        self.assertEqual({camel_case(field.name) for field in dataclasses.fields(rekrylov.Result)}, set(sent))

    def test_the_other_calls(self):
        solver, B, eye = rekrylov.Solver(), np.column_stack([b, 1j * b[::-1], b**2]), sp.eye(100)
        for rhs, result in zip(B.T, solver.solve_many(A, B)):
            self.solves(A, rhs, result)
        self.solves(A.T, b, solver.solve(A, b, transpose=True))
        self.solves((1j * A).conj().T, b, solver.solve(1j * A, b, transpose="conjugate"))
        for shift, result in zip([0, 1j], solver.solve_shifted(A, b, [0, 1j])):
            self.solves(A + shift * eye, b, result)
        for factor in (1, 2j):
            self.solves(A + factor * eye, b, solver.solve(rekrylov.combine([A, eye], [1, factor]), b))
        exact = solver.solve(A, b, rtol=1e-12).x
        self.assertEqual(solver.solve(A, b[:, None], x0=exact).iterations, 0)

    def test_a_singular_system_gives_its_null_vector(self):
        result = rekrylov.Solver().solve([[1, -1], [-1, 1]], [1, 2])
        self.assertEqual((result.converged, result.status), (False, "singular"))
        self.assertAlmostEqual(result.nullspace[0][0] / result.nullspace[0][1], 1)

    def test_options_and_a_saved_solver(self):
        nodes = np.indices((10, 10)).reshape(2, -1).T
        hinted = rekrylov.Solver(preconditioner={"type": "amg"}, coordinates=nodes, block_size=np.int64(1))
        self.assertEqual(hinted.solve(A, b).preconditioner, "amg")
        with rekrylov.Solver(method="gcrodr", restart=10, recycle=4) as solver, tempfile.TemporaryDirectory() as folder:
            solver.solve(A, b)
            solver.save(Path(folder) / "state")
            self.assertGreater(rekrylov.Solver.load(Path(folder) / "state").solve(A, b[::-1]).recycled, 0)
            solver.reset()
            self.assertEqual(solver.solve(A, b).recycled, 0)
        with self.assertRaisesRegex(rekrylov.RekrylovError, "closed"):
            solver.solve(A, b)

    def test_errors_are_exceptions_and_keep_the_solver(self):
        solver = rekrylov.Solver()
        for code, call in {
            "ERR_UNKNOWN_OPTION": lambda: rekrylov.Solver(tol=1),
            "ERR_SIZE_MISMATCH": lambda: solver.solve(A, b[1:]),
            "ERR_NON_FINITE": lambda: solver.solve(A * np.nan, b),
            "ERR_FILE_ACCESS": lambda: solver.save("/no/such/folder"),
        }.items():
            with self.assertRaises(rekrylov.RekrylovError) as caught:
                call()
            self.assertEqual(caught.exception.code, code)
        self.assertRaises(TypeError, solver.solve, "A", b)
        self.assertRaises(TypeError, solver.solve, 2 * A, b, rtol=print)
        self.assertRaises(ValueError, solver.solve, A, np.ones((100, 2)))
        self.solves(2 * A, b, solver.solve(2 * A, b))

    def test_ctrl_c_aborts_the_solve_and_keeps_the_solver(self):
        solver, large = rekrylov.Solver(**ENDLESS), convection(400, 0)
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        self.assertRaises(KeyboardInterrupt, solver.solve, large, np.ones(large.shape[0]))
        self.solves(A, b, solver.solve(A, b))

    def test_a_dead_server_is_a_clear_error(self):
        solver = rekrylov.Solver()
        os.kill(solver.server.pid, signal.SIGKILL)
        for _ in range(2):
            self.assertRaisesRegex(rekrylov.ServerError, "killed by signal 9", solver.solve, A, b)
        self.assertFalse(os.path.exists(f"/proc/{solver.server.pid}"))
        self.solves(A, b, rekrylov.Solver().solve(A, b))
        self.assertRaisesRegex(rekrylov.ServerError, "REKRYLOV_COMMAND", rekrylov.Server, "no-such-command")

    def test_the_server_ends_with_a_client_that_is_killed_in_a_solve(self):
        program = """from test_python import *
solver, large = rekrylov.Solver(**ENDLESS), convection(400, 0)
print(solver.server.pid, flush=True)
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGKILL]).start()
solver.solve(large, np.ones(large.shape[0]))"""
        here = Path(__file__).parent
        with subprocess.Popen([sys.executable, "-B", "-c", program], cwd=here, stdout=subprocess.PIPE) as client:
            pid = int(client.stdout.readline())
        self.assertEqual(client.returncode, -signal.SIGKILL)
        for _ in range(200):
            time.sleep(0.05 * is_alive(pid))
        self.assertFalse(is_alive(pid))

    def test_threads_and_forked_processes(self):
        solver = rekrylov.Solver()
        with ThreadPoolExecutor(4) as threads:
            for factor, result in enumerate(threads.map(lambda i: solver.solve(i * A, b), range(1, 9)), 1):
                self.solves(factor * A, b, result)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            self.assertEqual(pool.map(solve_in_child, [0]), [True])
        self.solves(A, b, solver.solve(A, b))

    def test_memory_stays_level(self):
        steps, matrix = int(os.environ.get("STEPS", "1000")), convection(45)
        sizes = []
        with rekrylov.Server() as server:
            for step in range(steps):
                if step % 100 == 0:
                    solver = rekrylov.Solver(server=server, threads=1)
                    gc.collect()
                matrix.data *= 1.0001
                self.assertTrue(solver.solve(matrix, np.cos(step * np.arange(45**2))).converged)
                sizes.append([resident_megabytes(pid) for pid in (os.getpid(), server.pid)])
        first, second = (half.max(axis=0) for half in np.array_split(np.array(sizes), 2))
        self.assertTrue(all(second < first + [5, 40]), (first, second))
        self.assertFalse(is_alive(server.pid))


if __name__ == "__main__":
    unittest.main()
