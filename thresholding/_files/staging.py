"""Makes outputs appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .page import FileError


def refuse_existing(path: Path, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise FileError(f"{path} exists; pass --overwrite to replace it")
    if path.exists() and not path.is_file():
        raise FileError(f"{path} is not an ordinary file, so it will not be replaced")


class Staging:
    """Files written under hidden temporary names, which `publish` gives their own."""

    def __init__(self, overwrite: bool) -> None:
        self.overwrite = overwrite
        self.staged: list[tuple[Path, Path]] = []

    def __enter__(self) -> "Staging":
        return self

    def __exit__(self, *_: object) -> None:
        for temporary, _path in self.staged:
            with suppress(OSError):
                temporary.unlink()

    @contextmanager
    def create(self, path: Path) -> Iterator[IO[bytes]]:
        temporary = path.with_name(f".thresholding-{secrets.token_hex(8)}.part")
        self.staged.append((temporary, path))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with open(temporary, "x+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise FileError(f"cannot write {path}: {error.strerror or error}") from error

    def publish(self) -> None:
        for temporary, path in self.staged:
            if not self.overwrite:
                with suppress(OSError):  # it exists after all, or the disk has no hard links
                    os.link(temporary, path)  # unlike a rename, this cannot replace a file
                    continue
            refuse_existing(path, self.overwrite)
            os.replace(temporary, path)
