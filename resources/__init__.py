"""Files that ship with the program."""

from importlib.resources import files


def read_bytes(name: str) -> bytes:
    return files(__name__).joinpath(name).read_bytes()
