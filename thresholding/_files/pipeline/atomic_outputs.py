"""Makes each output appear whole or not at all, by writing a temporary file and renaming it."""

import io
import os
import secrets
import stat
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO

from ..endpoints import Endpoint
from ..errors import FileError, Message, writing_to
from ..temporary import temporary_file

_CHUNK = 1 << 20


def _copy_permissions(old: Path, new: Path) -> None:
    if os.name == "nt":  # its one mode is read-only, and such a file cannot be removed again
        return
    with suppress(OSError):  # there is no old file, or the disk has no permissions
        status = old.stat()
        for owner in (status.st_uid, -1) if hasattr(os, "chown") else ():
            with suppress(OSError):  # only root may give a file away, but the group may be ours
                os.chown(new, owner, status.st_gid)
        new.chmod(status.st_mode & 0o777)


def _replace(temporary: Path, place: Path, path: Path) -> None:
    try:
        os.replace(temporary, place)
    except PermissionError as error:  # Windows says only "Access is denied"
        raise FileError(
            f"cannot replace {path}: it is open in another program, or protected"
        ) from error


class Outputs:
    """The files that one run is writing. Any thread may `abandon` them, at any moment."""

    def __init__(self, overwrite: bool) -> None:
        self.overwrite, self.abandoned = overwrite, False
        self.lock = threading.Lock()
        self.temporaries: set[Path] = set()
        self.folder = Path()
        with suppress(FileNotFoundError):  # it was deleted, and only absolute paths can work
            self.folder = Path.cwd()  # the caller may leave it while the work goes on

    def exists(self, path: Path) -> bool:
        return os.path.isfile(self.folder / path)

    def refuse_existing(self, path: Path) -> None:
        with writing_to(path), suppress(FileNotFoundError, NotADirectoryError):
            os.lstat(place := self.folder / path)
            if not self.overwrite:
                raise FileError(Message("{} exists; pass `overwrite=True` to replace it", path))
            if not stat.S_ISREG(place.stat().st_mode):
                raise FileError(f"{path} is not an ordinary file, so it will not be replaced")

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, *_: object) -> None:
        self.abandon()

    def abandon(self) -> None:
        """Remove what is unfinished, and let nothing more be started or published."""
        with self.lock:
            self.abandoned = True
            self.remove(self.temporaries)

    def check(self) -> None:
        """Raise if the run has been abandoned."""
        if self.abandoned:
            raise FileError("interrupted")

    def remove(self, temporaries: Iterable[Path]) -> None:
        for temporary in list(temporaries):
            with suppress(OSError):  # Windows keeps an open file, until its writer comes here
                temporary.unlink(missing_ok=True)
                self.temporaries.discard(temporary)


class Staging:
    """The outputs of one job.

    They have hidden, temporary names until `publish` renames them all.
    """

    def __init__(self, outputs: Outputs) -> None:
        self.outputs = outputs
        self.staged: dict[Path, Path] = {}

    def __enter__(self) -> "Staging":
        return self

    def __exit__(self, *_: object) -> None:
        with self.outputs.lock:
            self.outputs.remove(self.staged)

    def _open(self, path: Path) -> IO[bytes]:
        place = self.outputs.folder / path
        temporary = place.with_name(f".thresholding-{secrets.token_hex(8)}.part")
        # What replaces a file may be as private as that file, even while it is being written.
        opener = partial(os.open, mode=0o600 if os.path.exists(place) else 0o666)
        with self.outputs.lock:
            self.outputs.check()
            self.outputs.temporaries.add(temporary)
            self.staged[temporary] = path
            place.parent.mkdir(parents=True, exist_ok=True)
            return open(temporary, "x+b", opener=opener)

    @contextmanager
    def create(self, path: Path) -> Iterator[IO[bytes]]:
        """Open the temporary file that will become `path`."""
        try:
            with self._open(path) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise FileError(f"cannot write {path}: {error.strerror or error}") from error

    @contextmanager
    def copy_to(self, output: Endpoint) -> Iterator[IO[bytes]]:
        """Open a temporary file, which is copied to the output stream once it is complete."""
        name, stream = output
        with temporary_file() as whole:
            yield whole
            self.outputs.check()
            whole.seek(0)
            with writing_to(name):
                while chunk := whole.read(_CHUNK):
                    written = stream.write(chunk)
                    if isinstance(stream, io.RawIOBase):  # it may take only a part
                        whole.seek((written or 0) - len(chunk), os.SEEK_CUR)
                if hasattr(stream, "flush"):
                    stream.flush()

    def publish(self) -> None:
        """Give every staged file its final name."""
        with self.outputs.lock:
            self.outputs.check()
            for temporary, path in self.staged.items():
                place = self.outputs.folder / path
                if not self.outputs.overwrite:
                    with suppress(OSError):  # it exists after all, or the disk has no hard links
                        os.link(temporary, place)  # unlike a rename, this cannot replace a file
                        continue
                self.outputs.refuse_existing(path)
                _copy_permissions(place, temporary)
                with writing_to(path):
                    _replace(temporary, place, path)
