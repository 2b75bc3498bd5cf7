"""Order lines: two items get a flow of 1 for each order that they share."""

import re
from itertools import chain

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Entries, FlowTable, facilities_in, number_names
from srflp.readers.tables.header import Header, record_rows
from srflp.readers.tables.roles import Listing
from srflp.readers.visits import are_distinct, combined
from srflp.support.arrays import Ints
from srflp.support.keywords import keyword
from srflp.support.names import MAX_FLOWS

_LARGE_ORDER = 500  # items; it alone gives 124,750 pairs
_MOST_WORK = 10**9  # pairs in all orders, with repeats: a few seconds
_BAND = 500
_OF_WORK = ("machine", "centre", "activity", "operation", "task", "case", "route", "stop")


def find_orders(header: Header, format: str | None) -> FlowTable | None:
    """Return the order lines with this header, if it is theirs."""
    listing, told = Listing(header), header.told
    is_told = format == "orders" or "item" in told
    if not is_told and told.keys() & {"part", "step", "time", "route", "batch", "lifecycle"}:
        return None
    if not is_told and "station" in told and told["station"] not in header.having("place"):
        return None
    if header.has_numbers or listing.take("order") is None:
        return None
    is_work = header.having(*_OF_WORK)
    items = sorted(listing.candidates("item"), key=lambda c: _numbers_lines(listing, c))
    if not items or (is_work and not is_told and "order" not in told):
        return None
    listing.take("item", items[0])
    rows = record_rows(header, listing.columns)
    if not is_told and not told and len(rows) and listing.candidates("station"):
        # In routings, one order and item come again at each station.
        pairs = combined(*(header.grid.codes[rows, column] for column in listing.columns))
        if pairs.max() + 1 <= 0.6 * len(rows):
            return None
    return listing.table("order lines", rows, is_raw=True)


def _numbers_lines(listing: Listing, column: int) -> bool:
    """In SAP, the "Item" beside a "Material" is 10, 20, 30 in each order."""
    header = listing.header
    orders, items = header.grid.codes[header.top + 1 :, [listing["order"], column]][:1000].T
    firsts = items[np.unique(orders, return_index=True)[1]]
    return header.holds_numbers(column) and 2 * np.bincount(firsts).max() > len(firsts)


def _picks(listing: Listing) -> tuple[list[str], Ints, Ints]:
    """Return the items, and the row and item of each pick. A cell may list a whole order."""
    grid, rows, column = listing.header.grid, listing.rows, listing["item"]
    if are_distinct(grid.codes[rows, listing["order"]]):
        baskets = [re.split("[,;|>]", grid.name(row, column)) for row in rows.tolist()]
        baskets = [[item.strip() for item in basket if item.strip()] for basket in baskets]
        names, items = number_names(chain.from_iterable(baskets), grid.doubts)
        return names, np.repeat(rows, list(map(len, baskets))), items
    names, items = facilities_in(grid, rows, [column])
    return names, rows, items[:, 0]


def read_orders(listing: Listing) -> Draft:
    """Count the orders that each two items share."""
    draft, header, grid = listing.start(), listing.header, listing.header.grid
    listing.keep_complete(draft, listing.columns)
    draft.names, rows, items = _picks(listing)
    if not len(rows):
        raise InputError(f"{header.title(listing['item'])!r} names no items")
    if len(rows) > len(listing.rows):
        draft.remarks.append("Each cell is taken to list the items of its order.")
    orders, n = grid.groups(rows, listing["order"]), len(draft.names)
    _, lines = np.unique(orders * n + items, return_index=True)
    sizes = np.bincount(orders[lines])
    row = rows[(orders == sizes.argmax()).argmax()]
    largest = (
        f"{grid.place(row, listing['order'])}: the order {grid.text(row, listing['order'])!r} has "
        f"{sizes.max():,} items, which alone make {_pairs(sizes.max()):,} pairs"
    )
    is_within = _pairs(sizes.max()) <= MAX_FLOWS and _pairs(sizes).sum() <= _MOST_WORK
    flows = _shared(n, orders[lines], items[lines]) if is_within else None
    if flows is None:
        raise InputError(
            f"{largest}, and all orders make more than srflp takes ({MAX_FLOWS:,} pairs); drop the "
            "largest orders, or count pairs of groups of items with "
            f"{keyword('columns', 'item=HEADING')}",
            option="columns",
        )
    if sizes.max() > _LARGE_ORDER:
        draft.doubts.append(f"{largest}; if it is a stock transfer, drop it")
    if not len(flows.amounts):
        draft.doubts.append(f"no {header.title(listing['order'])!r} has two items, so no flows")
    draft.flows, draft.rule, draft.ends = flows, "pairs", "undirected"
    draft.remarks.append(
        "Two items get a flow of 1 for each order that they share. So the cost counts pairs of "
        "items, and is not the length of a picker's walk, which this layout may make longer."
    )
    places = [c for c in header.having("place") if c not in listing.columns]
    listing.offer(draft, "To count pairs of locations instead", "item", places)
    return listing.finish(draft)


def _pairs(size: Ints) -> Ints:
    return size * (size - 1) // 2


def _shared(n: int, orders: Ints, items: Ints) -> Entries | None:
    """Return the upper triangle of B'B, for B[order, item] = 1; None once it has too many pairs."""
    from scipy import sparse

    by_order = sparse.csr_array((np.ones(len(orders)), (orders, items)), (orders.max() + 1, n))
    by_item, bands, count = by_order.T.tocsr(), [], 0
    for top in range(0, n, _BAND):
        band = sparse.triu(by_item[top : top + _BAND] @ by_order, top + 1, format="coo")
        bands.append((band.row.astype(np.int64) + top, band.col.astype(np.int64), band.data))
        if (count := count + band.nnz) > MAX_FLOWS:
            return None
    return Entries(n, *map(np.concatenate, zip(*bands, strict=True)))
