"""S3 by the paper's method on MPI ranks: mpiexec -n 3 python -m mpi4py.futures mpi_run.py"""

from mpi4py.futures import MPIPoolExecutor

import pygloop as gl

if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        print(gl.integrate(gl.integrals.S3(), points=10**6, seed=1, executor=pool, checkpoint="s3.ckpt"))
