"""The matrices are small, so further BLAS threads cost far more than they save."""

import os
from contextlib import AbstractContextManager, nullcontext

_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def start_with_one_thread() -> None:
    """Before NumPy is imported. Starting threads takes longer than they could ever save."""
    for name in _VARIABLES:
        os.environ.setdefault(name, "1")


def one_thread() -> AbstractContextManager[object]:
    if all(os.environ.get(name) == "1" for name in _VARIABLES):
        return nullcontext()
    from threadpoolctl import threadpool_limits

    limits: AbstractContextManager[object] = threadpool_limits(1, user_api="blas")
    return limits
