"""Keeping credentials out of messages and records."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import unquote

# The `user:password@` of a URL. Digits between a colon and a slash are a port, and no password.
_USER = re.compile(r"(?<=://)([^/@]*:(?![0-9]+/).*|[^/]*)@")
# A URL and its query. Outside HTTP, a `?` is part of a glob unless a `key=` follows it.
_QUERY = re.compile(r"(?i)(https?://[^?]*|[^?]*(?=\?[^/?]*=))\?(.*)")
_SECRET_NAME = re.compile(r"(?i)key|secret|token|pass|credential|auth|sas|connection_string")
_SHORTEST = 4  # A shorter value would be struck from innocent words.


def without_credentials(url: str) -> str:
    """Return the URL without its user, password and query."""
    url = _USER.sub("", url)
    query = _QUERY.match(url) if "://" in url else None
    return query[1] if query else url


def find_secrets(url: str, options: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the texts in a URL and its storage options that may be credentials."""
    in_url = [part for user in _USER.findall(url) for part in user.split(":", 1)]
    if query := _QUERY.match(url):
        in_url += [pair.split("=", 1)[-1] for pair in query[2].split("&")]
    return (*in_url, *map(unquote, in_url), *_secret_values(options))


def scrub(message: str, secrets: tuple[str, ...]) -> str:
    """Return the message on one line, without these secrets or those in the environment.

    Each secret becomes `***`, and each URL loses its credentials.
    """
    known = {*secrets, *_secret_values(os.environ)}
    for secret in sorted(known, key=len, reverse=True):
        if len(secret) >= _SHORTEST:
            message = message.replace(secret, "***")
    return " ".join(map(without_credentials, message.split()))


def _secret_values(options: Mapping[str, Any], is_secret: bool = False) -> Iterator[str]:
    """Yield the strings that stand under a name which suggests a secret, at any depth."""
    for name, value in options.items():
        named = is_secret or bool(_SECRET_NAME.search(str(name)))
        if isinstance(value, Mapping):
            yield from _secret_values(value, named)
        elif named and isinstance(value, str):
            yield value
