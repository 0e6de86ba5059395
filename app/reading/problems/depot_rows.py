"""Telling the customers from the depots and the suppliers that share their table."""

from dataclasses import replace

import numpy as np

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.declarations.specs import flag_of
from weberkit.reading.declarations.tables import SITES, SUPPLIERS
from weberkit.reading.formats.grid import text_of
from weberkit.reading.messages import warn
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.tables.filters import Selection, selected
from weberkit.reading.tables.reader import TableReader
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import shell_quoted

_MOST_ROLES = 8
_DEPOT = synonyms.FACILITY | synonyms.Names("distribution")


def _roles_in(table: Table, column: int, is_wanted: np.ndarray) -> list[str]:
    """Return the column's distinct texts, if they are few."""
    if len({text_of(cell) for cell in table.sample(column)}) > _MOST_ROLES:
        return []
    cells = table.cells(column)
    found = {cells[n] for n in np.flatnonzero(is_wanted).tolist() if isinstance(cells[n], str)} - {""}
    return sorted(found) if len(found) <= _MOST_ROLES else []


def _marked_depots(reader: TableReader, selection: Selection, may_be_sites: bool) -> str | None:
    """Return the condition that picks the depots, if a column marks rows as such and they have no demand.

    Where rows that are not customers do have one, or are suppliers, the user must say what is meant.
    """
    table, choices, demands = reader.table, reader.choices, reader.amount_numbers()
    for column in table.columns:
        if column in reader.used or column in selection.columns:
            continue
        roles = _roles_in(table, column, selection.is_wanted)
        customers = [role for role in roles if (synonyms.CUSTOMER | synonyms.RECEIVER).occur_in(role)]
        depots = [role for role in roles if _DEPOT.occur_in(role) and role not in customers]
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
            options.append(f"read the others as existing sites with --sites-where {shell_quoted(f'{name}={others}')}")
        if suppliers:
            options.append(f"make a network with --suppliers-where {shell_quoted(f'{name}={others}')}")
        options.append(f"or weigh every row alike with {choices.flag('where', f'{name}={everything}')}")
        raise InputError(
            f"column {table.listed([column])} mixes supply and demand rows ({', '.join(roles)}); {', '.join(options)}"
        )
    return None


def without_depots(inputs: Inputs, reader: TableReader, conditions: list[str]) -> tuple[Selection, tuple[str, ...]]:
    """Return the customers' rows, and the conditions that pick the facilities or the suppliers among the others."""
    table, choices = reader.table, reader.choices
    selection = selected(table, conditions, choices)
    may_be_sites = inputs.kind in SITES.kinds and not inputs.is_given(SITES)
    for spec in (SITES, SUPPLIERS):
        if (where := inputs.options.get(f"{spec.prefix}where")) and not inputs.is_given(spec):
            picked = selected(table, where, replace(choices, prefix=flag_of(spec.prefix)))
            may_be_both = may_be_sites and picked.columns <= selection.columns
            return selection if may_be_both else selection & picked.opposite(), tuple(where)
    if found := _marked_depots(reader, selection, may_be_sites):
        return selection & selected(table, [found], choices).opposite(), (found, *conditions)
    return selection, ()
