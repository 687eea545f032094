"""A role that no turn has is a mistake, which would leave chats unchecked."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from lsh_cli.core.errors import UsageError
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.formats.records.chats import roles_in
from lsh_cli.formats.records.fields import listing
from lsh_cli.load.run import Run


def require_roles(run: Run, stored_recipes: Iterable[str] = ()) -> None:
    """Call it once every side is loaded, and before anything is written.

    The turns of stored documents are not at hand, so the roles that they were read with count.
    """
    account = run.account
    missing = roles_in(run.reading.roles) - account.roles.keys()
    if not missing or not account.has_read_text:
        return
    for recipes in (_recipes_of_sources(run), stored_recipes):
        for recipe in set(recipes):
            missing -= roles_in(with_recipe(run.reading, recipe).roles)
    if not missing:
        return
    if account.roles:
        fix = f"Give --roles some of: {listing(sorted(account.roles))}."
    else:
        fix = "No chat was found. Name its field with --text-field, or leave --roles out."
    raise UsageError(f"No turn has the role {' or '.join(map(repr, sorted(missing)))}. {fix}")


@contextmanager
def roles_of_sources(run: Run) -> Iterator[None]:
    """For loading the sources after the test items. If they are chats, only their turns count."""
    of_items, run.account.roles = run.account.roles, {}
    yield
    run.account.roles = run.account.roles or of_items
    require_roles(run)


def _recipes_of_sources(run: Run) -> Iterator[str]:
    for opened in run.stored.values():
        stored = opened.recipes if opened.is_index else opened.places
        yield from (recipe for _, recipe in stored)
