"""Settings of the process that suit many operations on small matrices."""

import os
import sys
from contextlib import AbstractContextManager, nullcontext

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h


def start_with_one_thread() -> None:
    """Before NumPy is imported. Starting threads takes longer than they could ever save."""
    for name in _THREAD_VARIABLES:
        os.environ.setdefault(name, "1")


def one_blas_thread() -> AbstractContextManager[object]:
    """Within it BLAS has one thread, since further ones cost far more than they save."""
    if all(os.environ.get(name) == "1" for name in _THREAD_VARIABLES):
        return nullcontext()
    from threadpoolctl import threadpool_limits

    limits: AbstractContextManager[object] = threadpool_limits(1, user_api="blas")
    return limits


def reuse_freed_memory() -> None:
    """Each evaluation frees what the next one needs, so ask glibc to keep up to 256 MB of it.

    Handing it back to the system and faulting it in again takes a fifth of a fit's time.
    The setting lasts as long as the process, so only wacli's own processes make it.
    """
    import ctypes

    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)
