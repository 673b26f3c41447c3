"""Passwords and keys. They live in the system keyring or, where there is none, in memory until the program ends."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from keyring.backend import KeyringBackend

T = TypeVar("T")
SERVICE = "QSE Desk"
_this_run: dict[str, str] = {}


def _system_keyring() -> "KeyringBackend | None":
    import keyring  # slow to load

    chosen = keyring.get_keyring()
    # Below 1 is keyring's own mark of a backend that it does not recommend, such as a plain-text file.
    return next((each for each in getattr(chosen, "backends", [chosen]) if each.priority >= 1), None)


def _ask(question: "Callable[[KeyringBackend], T]") -> T | None:
    """None where there is no keyring, or it is locked or broken."""
    try:
        backend = _system_keyring()
        return question(backend) if backend else None
    except Exception:  # each backend has errors of its own, D-Bus's among them, with no common base
        return None


def has_keyring() -> bool:
    return bool(_ask(lambda backend: True))


def get(name: str) -> str | None:
    if name in _this_run:
        return _this_run[name]
    return _ask(lambda backend: backend.get_password(SERVICE, name))


def hold(name: str, secret: str) -> None:
    """Keep a secret until the program ends, and no longer."""
    _this_run[name] = secret


def put(name: str, secret: str) -> bool:
    """True if the keyring took it. Otherwise it is held for this run, and the user must be asked at the next."""

    def store(backend: "KeyringBackend") -> bool:
        backend.set_password(SERVICE, name, secret)
        return True

    if _ask(store):
        _this_run.pop(name, None)
        return True
    hold(name, secret)
    return False


def forget(name: str) -> None:
    _this_run.pop(name, None)
    _ask(lambda backend: backend.delete_password(SERVICE, name))
