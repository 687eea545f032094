"""Remote sources and outputs, such as s3://bucket/key. Only one that the user named is reached.

An address is always passed around without its password and its query, which may hold a secret. So
neither can be printed or stored.
"""

import re
from collections import Counter
from collections.abc import Iterable

from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import regex

_SCHEME = regex(r"(?:s3|gs|hf|https?)://")
_WEB = regex(r"(?P<scheme>https?://)(?:[^/?#]*@)?(?P<location>[^?#]*).*", re.DOTALL)
_SECRETS = regex(r"(?<=://)[^/\s@]*@|\?[^\s'\"]+")
_WILDCARD = regex(r"[*?[]")

_named: dict[str, str] = {}  # each as it was given


def is_address(path: str) -> bool:
    return "://" in path and _SCHEME.match(path) is not None


def is_web(address: str) -> bool:
    return address.startswith("http")


def name_address(given: str) -> str:
    """Allow an address that the command line or the API gives, and return it without secrets."""
    web = _WEB.fullmatch(given)
    address = web["scheme"] + web["location"] if web else given
    if not address.partition("://")[2].strip("/"):
        raise UsageError(f"{address} is not a whole address. Add the bucket or the host.")
    if given != address or address not in _named:
        _named[address] = given
    return address


def has_secrets(address: str) -> bool:
    return _named.get(address, address) != address


def refuse_namesakes(paths: Iterable[str]) -> None:
    """Addresses that differ only in their query have one name, so only one would be read."""
    for address, count in Counter(filter(has_secrets, paths)).items():
        if count > 1:
            raise UsageError(
                f"{address} is given twice. Its query may hold a secret and is no part of its "
                "name, so it cannot tell two files apart. Download them first."
            )


def with_secrets(address: str) -> str:
    """What to ask the service for. Raises PermissionError unless it lies in a named address."""
    if address in _named:
        return _named[address]
    for named, given in _named.items():
        if f"{address}/".startswith(fixed_part(named).rstrip("/") + "/"):
            host_as_given = "/".join(given.partition("?")[0].split("/")[:3])
            return "/".join([host_as_given, *address.split("/")[3:]])
    raise PermissionError("this address was not given on the command line, so it is not fetched")


def fixed_part(address: str) -> str:
    """Up to the name that has the first wildcard."""
    wildcard = _WILDCARD.search(address, address.find("/", address.index("://") + 3))
    return address[: address.rfind("/", 0, wildcard.start()) + 1] if wildcard else address


def without_secrets(message: str) -> str:
    """For what a library says of a request."""
    return _SECRETS.sub("", message)


def refuse_address(path: str, what: str) -> None:
    if is_address(path):
        raise UsageError(f"{what} must be local, and {without_secrets(path)} is not. Give a path.")
