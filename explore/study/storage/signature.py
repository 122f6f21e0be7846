"""Sign what this user's runs write, so that it can be told from what somebody else sent."""

from __future__ import annotations

import hmac
import os
import secrets
from contextlib import suppress
from functools import cache

import platformdirs

SIGNATURE_BYTES = 32  # of HMAC-SHA256, and of its key


@cache
def _key() -> bytes | None:
    """The user's secret, made at its first use; None where there is no home to keep it in."""
    with suppress(RuntimeError, KeyError, OSError):
        path = platformdirs.user_state_path("mechanism-explorer") / "checkpoint.key"
        if path.is_absolute():
            path.parent.mkdir(parents=True, exist_ok=True)
            # Of processes that start together each may append a key, and all use the first.
            with open(path, "a+b", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
                if file.tell() < SIGNATURE_BYTES:
                    file.write(secrets.token_bytes(SIGNATURE_BYTES))
                file.seek(0)
                return file.read(SIGNATURE_BYTES)
    return None


def can_sign() -> bool:
    """Whether this user has a key."""
    return _key() is not None


def signature(content: bytes) -> bytes:
    """What only this user can compute of the content, if `can_sign`."""
    return hmac.digest(_key() or b"", content, "sha256")


def is_own(signed: bytes, content: bytes) -> bool:
    """Whether this user made the signature `signed` of the content."""
    return can_sign() and hmac.compare_digest(signed, signature(content))
