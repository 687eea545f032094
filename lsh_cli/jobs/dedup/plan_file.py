"""The JSON Lines of a plan, read as requests. No score or caution in it is even looked at."""

import json
import os
from collections import defaultdict
from contextlib import suppress
from typing import Any, TypeGuard

from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.sources.walk import read_list


class Request(NamedTuple):
    """A row that asks for a drop."""

    line: int
    id: str
    kept: str
    source: str  # the folder that the file was found under, or ""


class PlanFile:
    def __init__(self, path: str, account: Account) -> None:
        self._name, self._account = "standard input" if path == "-" else path, account
        self.refused = 0  # rows
        self.requests: list[Request] = []
        self.staying: list[str] = []  # the ids of the rows that say keep
        rows = self._rows(read_list(path, "--from-plan"))
        keepers = defaultdict(set)
        for row in rows.values():
            if row.get("action") == "keep":
                self.staying.append(row["id"])
                keepers[_group_of(row)].add(row["id"])
        keepers.pop(None, None)
        for line, row in rows.items():
            if row.get("action") != "keep":
                self._add(line, row, keepers.get(_group_of(row), set()))

    def refuse(self, request: Request, cause: str) -> None:
        self._refuse(request.line, f"{request.id} was left as it is: {cause}")

    def _refuse(self, line: int, message: str) -> None:
        self.refused += 1
        self._account.note(f"{self._name}:{line}: {message}.")

    def _rows(self, data: bytes) -> dict[int, dict[str, Any]]:
        """By line. Each has an id that can be a path."""
        parsed = {n: _parsed(line) for n, line in enumerate(data.split(b"\n"), 1) if line.strip()}
        rows = {line: row for line, row in parsed.items() if _is_path(row.get("id"))}
        if parsed and not rows:
            raise LshError(
                f"{self._name} is not a plan: no line is a JSON object with an id. "
                "Write one with dedup --format jsonl, and edit it with jq -c."
            )
        for line in sorted(parsed.keys() - rows.keys()):
            self._refuse(line, 'this is no row of a plan. Write {"id": PATH, "kept": PATH}')
        return rows

    def _add(self, line: int, row: dict[str, Any], keepers_of_group: set[str]) -> None:
        """The rows of `groups` have no "kept", but their group has a row that says keep."""
        kept = row.get("kept", min(keepers_of_group) if len(keepers_of_group) == 1 else None)
        source = row["source"] if _is_path(row.get("source")) else ""
        request = Request(line, row["id"], kept if _is_path(kept) else "", source)
        if row.get("action", "drop") != "drop":
            self.staying.append(request.id)
            self.refuse(request, 'its action is neither "drop" nor "keep"')
        elif not request.kept:
            self.refuse(request, 'it needs a path in "kept", or one row to keep in its group')
        else:
            self.requests.append(request)


def _parsed(line: bytes) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(row := json.loads(line.decode("utf-8", "surrogateescape")), dict):
            return row
    return {}


def _group_of(row: dict[str, Any]) -> int | str | None:
    return group if isinstance(group := row.get("group"), int | str) else None


def _is_path(value: object) -> TypeGuard[str]:
    try:
        return isinstance(value, str) and value != "" and b"\0" not in os.fsencode(value)
    except UnicodeError:
        return False
