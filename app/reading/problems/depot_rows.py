"""A column that says what each row is: a customer, a depot or a supplier."""

from collections.abc import Collection, Sequence

import numpy as np

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.formats.grid import text_of
from weberkit.reading.messages import warn
from weberkit.reading.tables.filters import Selection
from weberkit.reading.tables.number_columns import Numbers
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices, typed

_MOST_ROLES = 8


def _roles_in(table: Table, column: int, is_wanted: np.ndarray) -> list[str]:
    """The column's distinct texts, if they are few."""
    if len({text_of(cell) for cell in table.sample(column)}) > _MOST_ROLES:
        return []
    cells = table.cells(column)
    found = {cells[n] for n in np.flatnonzero(is_wanted).tolist() if isinstance(cells[n], str)} - {""}
    return sorted(found) if len(found) <= _MOST_ROLES else []


def _is_facility(role: str) -> bool:
    return synonyms.FACILITY.occur_in(role) or "distribution" in synonyms.words(role)


def _is_customer(role: str) -> bool:
    return synonyms.CUSTOMER.occur_in(role) or synonyms.RECEIVER.occur_in(role)


def depots_among(
    table: Table,
    demands: Sequence[Numbers],
    selection: Selection,
    used: Collection[int],
    choices: Choices,
    *,
    may_be_sites: bool,
) -> str | None:
    """The condition that picks the depots, if a column marks rows as such and they have no demand.

    Where rows that are not customers do have one, or are suppliers, the user must say what is meant.
    """
    for column in table.columns:
        if column in used or column in selection.columns:
            continue
        roles = _roles_in(table, column, selection.is_wanted)
        customers = [role for role in roles if _is_customer(role)]
        depots = [role for role in roles if _is_facility(role) and role not in customers]
        suppliers = [role for role in roles if synonyms.SUPPLIER.occur_in(role) and role not in customers + depots]
        is_about_roles = bool(customers) or synonyms.KIND.occur_in(table.header[column])
        if not is_about_roles or not depots + suppliers:
            continue
        is_other = np.isin(table.texts(column), depots + suppliers)
        if (is_other >= selection.is_wanted).all():  # there is nothing else, so these are the points to serve
            continue
        name = table.name_of(column)
        has_demand = any((found.values[is_other & selection.is_wanted] > 0).any() for found in demands)
        if may_be_sites and not suppliers and not has_demand and (demands or customers):
            condition = f"{name}={','.join(depots)}"
            without = choices.flag("where", f"{name}!={','.join(depots)}")
            warn(f"the rows with {condition} were read as existing sites; to leave them out, give {without}")
            return condition
        others = ",".join(depots + suppliers)
        everything = ",".join([*roles, *[""] * ("" in table.cells(column))])
        options = [f"keep the customers with {choices.flag('where', f'{name}!={others}')}"]
        if may_be_sites:
            options.append(f"read the others as existing sites with --sites-where {typed(f'{name}={others}')}")
        if suppliers:
            options.append(f"make a network with --suppliers-where {typed(f'{name}={others}')}")
        options.append(f"or weigh every row alike with {choices.flag('where', f'{name}={everything}')}")
        raise InputError(
            f"column {table.listed([column])} mixes supply and demand rows ({', '.join(roles)}); {', '.join(options)}"
        )
    return None
