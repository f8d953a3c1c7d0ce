"""Kernels of the running Python. No kernelspec, profile or start-up file of the user is read.

On Linux they are forked from one process that has done the slow imports, since fresh ones would be
a third of a build. Elsewhere each starts afresh.
"""

import gc
import multiprocessing
import os
import signal
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from pathlib import Path
from threading import Event, Lock, Thread
from types import SimpleNamespace
from typing import Any

from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

# btlib is left out, so that each kernel loads it as it is on disk.
SLOW_IMPORTS = [
    *("ipykernel.kernelapp", "ipykernel.debugger", "jupyter_client.manager"),
    *("scipy.stats", "sympy", "pandas", "matplotlib.pyplot", "fontTools.subset"),
    *("filelock", "yaml", "pybtex.database", "pybtex.style.formatting.plain"),
    *(f"matplotlib.backends.backend_{kind}" for kind in ("agg", "pdf", "svg")),
]
# Read on import. A sum split between threads would not repeat to the last digit.
EARLY_VARIABLES = {
    **{f"{kind}_THREADS": "1" for kind in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")},
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "PYTHONSAFEPATH": "1",  # or a file in the user's folder could pass for a library
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",
}
LONGEST_SOCKET_FOLDER = 64  # bytes: macOS allows a socket's path 104, and ours add up to 40
_starting = Lock()


def start_method(platform: str = sys.platform) -> str:
    """Windows cannot fork, and on macOS a forked child may crash in the system's libraries."""
    return "forkserver" if platform == "linux" else "spawn"


def preload() -> None:
    """Have the slow imports done once for all kernels, where those are forked."""
    if start_method() == "forkserver":
        multiprocessing.set_forkserver_preload(SLOW_IMPORTS)


class Kernel(AsyncKernelManager):
    """One kernel that works in `folder`, with its sockets in `private`, until `stop` is set."""

    def __init__(
        self, private: Path, folder: Path, environment: Mapping[str, str], stop: Event
    ) -> None:
        super().__init__(connection_file=str(private / "kernel.json"))
        if os.name == "posix":  # kernels that start together can race for a TCP port
            self.transport, self.ip = "ipc", str(private / "socket")
        variables = {**os.environ, **EARLY_VARIABLES, "IPYTHONDIR": str(private), **environment}
        context: Any = multiprocessing.get_context(start_method())
        self._child = context.Process(target=_serve, args=(self.connection_file, folder, variables))
        self._stop = stop
        self._clients: list[Any] = []

    async def start_kernel(self, **_: Any) -> None:  # type: ignore[override]
        self.write_connection_file()
        with _starting, _inheritance():
            self._child.start()
        # The client polls while a cell runs, and gives up on a kernel that has an exit status.
        process = SimpleNamespace(poll=lambda: self._stop.is_set() or self._child.exitcode)
        self.provisioner = LocalProvisioner()
        self.provisioner.process = process  # type: ignore[assignment]

    def client(self, **options: Any) -> Any:
        self._clients.append(super().client(**options))
        return self._clients[-1]

    def close(self) -> None:
        """End the kernel, whatever it is doing."""
        for client in self._clients:
            client.stop_channels()
        if self.has_kernel:
            self._child.kill()
            self._child.join()
        self.cleanup_connection_file()


def socket_folder() -> str:
    """The folder for temporary files, unless a socket's path in it would be too long."""
    usual = tempfile.gettempdir()
    if os.name == "posix" and len(os.fsencode(usual)) > LONGEST_SOCKET_FOLDER:
        return "/tmp"
    return usual


@contextmanager
def _inheritance() -> Iterator[None]:
    """What a Python started in this block takes from us: the variables, and deafness to Ctrl-C."""
    with ExitStack() as undo:
        undo.callback(os.environ.update, dict(os.environ))
        for name, value in EARLY_VARIABLES.items():
            undo.callback(os.environ.pop, name)
            os.environ[name] = value
        undo.callback(setattr, tempfile, "tempdir", tempfile.gettempdir())
        tempfile.tempdir = socket_folder()  # the fork server has a socket too
        if sys.platform != "win32":  # the build ends its kernels itself
            resource_tracker.ensure_running()  # or it would start below, and unblock the signal
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _exit_with_parent() -> None:
    """A build that is killed outright must leave no kernel behind."""
    parent: Any = multiprocessing.parent_process()
    parent.join()
    os._exit(1)


def _serve(connection_file: str, folder: Path, variables: Mapping[str, str]) -> None:
    Thread(target=_exit_with_parent, daemon=True).start()
    gc.freeze()  # or each collection would visit, and copy, all that was imported
    os.environ.clear()
    os.environ.update(variables)
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # where the kernel greets a terminal

    from ipykernel.kernelapp import IPKernelApp

    options = ["-f", connection_file, "--HistoryManager.enabled=False", "--log-level=ERROR"]
    IPKernelApp.launch_instance(options)
