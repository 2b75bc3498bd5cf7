"""The forms of file, and handing a file to the reader of its form."""

from dataclasses import replace
from pathlib import Path
from typing import cast

from srflp.errors import InputError
from srflp.readers.draft import Draft, Lengths
from srflp.readers.grammars import (
    attributed,
    classic,
    dimacs,
    foreign,
    json_facilities,
    json_instance,
    magazine,
    matrix_market,
    metis,
    networks,
    petit,
    qaplib,
)
from srflp.readers.messages import UnknownFormError
from srflp.readers.options import Form, ReadOptions, columns_argument
from srflp.readers.sources.cells import NUMBER
from srflp.readers.sources.decoding import decode, decode_beside, encoding_note
from srflp.readers.sources.delimited import delimiters, text_grid, without_comments
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.records import looks_like_json, parse_json
from srflp.readers.sources.workbook import is_workbook, sheet_grids
from srflp.readers.sources.xes import event_grid, is_xes
from srflp.readers.tables import charts, edges, logs, matrices, operations, orders, pairs, routes
from srflp.readers.tables.advice import seen, unknown_heading
from srflp.readers.tables.choice import lengths_in, read_tables
from srflp.readers.tables.labels import find_chart
from srflp.readers.tables.survey import Survey, survey
from srflp.support.atomic import PathLike
from srflp.support.keywords import keyword
from srflp.support.paths import read_bytes, warn
from srflp.support.text import counted, suggestion

# The first form whose test succeeds reads the file. `format` takes the names.
FORMS = (
    Form("json", "text", looks_like_json, json_instance.read_json),
    Form("graphml", "text", networks.is_markup, networks.read_graphml),
    Form("mtx", "text", matrix_market.is_matrix_market, matrix_market.read_matrix_market),
    Form("gml", "text", networks.is_gml, networks.read_gml),
    Form("dimacs", "text", dimacs.is_dimacs, dimacs.read_dimacs),
    Form("networkx", "text", attributed.is_attributed, attributed.read_attributed),
    Form("magazine", "text", magazine.is_magazine, magazine.read_magazine),
    Form("petit", "text", petit.is_petit, petit.read_petit),
    Form("metis", "text", metis.is_metis, metis.read_metis),
    Form("qaplib", "text", qaplib.is_qaplib, qaplib.read_qaplib),
    Form("classic", "text", classic.is_classic, classic.read_classic),
    Form("chart", "line", find_chart, charts.read_chart),
    Form("pairs", "header", pairs.find_pairs, pairs.read_pairs),
    Form("routings", "header", routes.find_routes, routes.read_routes),
    Form("orders", "header", orders.find_orders, orders.read_orders),
    Form("log", "header", logs.find_log, logs.read_log),
    Form("routings", "header", operations.find_operations, operations.read_operations),
    Form("edges", "rest", edges.find_edges, edges.read_edges),
    Form("counted", "rest", edges.find_edges, edges.read_edges),
    Form("routings", "rest", routes.find_arrows, routes.read_arrows),
    Form("matrix", "rest", matrices.find_matrices, matrices.read_matrix),
)
_NAMES = list(dict.fromkeys(form.name for form in FORMS))
_WITH_COLUMNS = ("json", "graphml", "gml", "networkx")  # keys and attributes are like columns


def checked_format(name: str | None) -> str | None:
    """Return the name of a form, if there is such a form."""
    if name is not None and str(name).lower() not in _NAMES:
        hint = suggestion(str(name), _NAMES)
        raise InputError(
            f"unknown format {name!r}{hint} (there are {', '.join(_NAMES)})", option="format"
        )
    return name and name.lower()


def read_draft(path: PathLike, options: ReadOptions, fallback: str | None = None) -> Draft:
    """Read flows in any form. The encoding `fallback` only replaces a guess."""
    try:
        with foreign.naming_foreign(path, "flows"):
            return _read_any(path, options, fallback)
    except UnknownFormError as error:
        if options.format or options.separations:
            raise
        hint = f"{keyword('format')} names the form ({', '.join(_NAMES)})"
        if error.option != "columns":
            hint += f", and {keyword('columns')} the columns of a list"
        raise InputError(f"{error}. {hint}", option=error.option or "format") from None


def _read_any(path: PathLike, options: ReadOptions, fallback: str | None) -> Draft:
    named = [form for form in FORMS if options.format in (None, form.name)]
    grammars = [form for form in named if form.looks_at == "text"]
    tabular = tuple(form for form in (FORMS if grammars else named) if form.looks_at != "text")
    options = replace(options, forms=tabular, suffix=Path(path).suffix.lower())
    if any(options.flow_columns.values()):
        grammars = [form for form in grammars if form.name in _WITH_COLUMNS or options.format]
    if options.sheet is not None or options.cell_range is not None:
        if options.format and grammars:
            raise InputError(
                f"{keyword('sheet')} and {keyword('cell_range')} have no use with "
                f"{keyword('format', options.format)}",
                option="format",
            )
        grammars = []
    data = read_bytes(path)
    if is_workbook(data):
        return _read_workbook(data, grammars, options)
    if is_xes(data):
        return _read_xes(data, options)
    text, code_page = decode_beside(data, fallback) if fallback else decode(data, options.encoding)
    del data  # as large as the text
    if grammars and not options.format and not any(options.flow_columns.values()):
        foreign.refuse_foreign(text)
    foreign.refuse_foreign(text, only="drawing")
    text, comments = without_comments(text)
    draft = _read_grammar(text, grammars, options)
    draft = draft or read_tables([_survey_text(text, options)], options)
    if comments:
        draft.left_out.append(f"a comment at the end of {counted(comments, 'line')}")
    draft.remarks += encoding_note(code_page, "The text")
    draft.code_page = code_page
    return draft


def _read_xes(data: bytes, options: ReadOptions) -> Draft:
    """It is a log whatever its keys are called, unless the user says otherwise."""
    if not options.format and not options.columns.keys() & {"from", "to", "route", "item"}:
        options = replace(options, forms=tuple(f for f in FORMS if f.name == "log"), format="log")
    return read_tables([survey(event_grid(data, options.encoding), options)], options)


def _read_grammar(text: str, grammars: list[Form], options: ReadOptions) -> Draft | None:
    for form in grammars:
        if options.format or options.call(form.test, text):
            if options.flow_columns and form.name not in _WITH_COLUMNS:
                flag = columns_argument(options.flow_columns)
                raise InputError(f"{flag} has no use in a file of the form {form.name}")
            return cast(Draft, options.call(form.read, text))
    return None


def _read_workbook(data: bytes, grammars: list[Form], options: ReadOptions) -> Draft:
    surveys = [survey(grid, options) for grid in sheet_grids(data, options.decimal)]
    filled = [found for found in surveys if found.grid.height]
    if not filled:
        raise InputError("the workbook is empty")
    grid = filled[0].grid
    is_lone = len(filled) == 1 and not filled[0].flows and len(grid.free_cells(0)) == 1
    is_pasted = is_lone and grid.kinds[0, 0] == NUMBER and (grid.kinds[1:2] != 0).all()
    is_text = grammars and (is_pasted or options.format)
    draft = _read_grammar(classic.as_text(grid), grammars, options) if is_text else None
    return draft or read_tables(surveys, options)


def _survey_text(text: str, options: ReadOptions) -> Survey:
    """Split by the likeliest delimiter, unless only another gives headings that we know."""
    likeliest, *others = delimiters(text)
    first = survey(text_grid(text, likeliest, options.decimal), options)
    for delimiter in others if not (first.flows or first.lengths) else []:
        try:
            found = survey(text_grid(text, delimiter, options.decimal), options)
        except InputError:
            continue
        if found.flows or found.lengths:
            return found
    return first


def read_lengths(path: PathLike, names: list[str] | None, options: ReadOptions) -> Lengths:
    """Read a file of lengths. The facilities' names tell which column holds theirs."""
    forms = tuple(form for form in FORMS if form.name in ("chart", "pairs"))
    options = replace(options, forms=forms, format=None, columns=options.size_columns)
    data, code_page = read_bytes(path), None
    if is_workbook(data):
        surveys = [survey(grid, options) for grid in sheet_grids(data, options.decimal)]
    else:
        text, code_page = decode_beside(data, options.encoding)
        foreign.refuse_foreign(text, "lengths", only="drawing")
        is_json = looks_like_json(text)
        surveys = [] if is_json else [_survey_text(without_comments(text)[0], options)]
    if surveys:
        lengths = lengths_in(surveys, names, options)
    else:
        lengths = json_facilities.json_lengths(parse_json(text), "", names, options)
    grids = [found.grid for found in surveys]
    if lengths is None:
        if grids and grids[0].height and (fault := unknown_heading(grids[0], options.columns)):
            raise InputError(f"{keyword('columns')}: {fault} ({seen(grids[0])})", option="columns")
        begins = "".join(f"{seen(grid)}. " for grid in grids[:1] if grid.height)
        raise InputError(
            f"found no lengths; {begins}Head a column 'Length', or name it with "
            f"{keyword('columns', 'name=HEADING,length=HEADING')}",
            option="columns",
        )
    for doubt in (doubt for grid in grids for doubt in grid.doubts):
        warn(path, doubt)
    remarks = [remark for grid in grids for remark in grid.remarks]
    return lengths._replace(remarks=remarks + encoding_note(code_page, "The file of lengths"))


def table_grids(path: PathLike, options: ReadOptions) -> list[Grid]:
    """Return the cells of each sheet of a file that has been read as a table before."""
    return [found.grid for found in table_surveys(path, options, forms=())]


def table_surveys(
    path: PathLike, options: ReadOptions, forms: tuple[Form, ...] = FORMS
) -> list[Survey]:
    """Return each sheet of a file with the tables that are found in it."""
    options = replace(options, forms=forms)
    if is_workbook(data := read_bytes(path)):
        return [survey(grid, options) for grid in sheet_grids(data, options.decimal)]
    return [_survey_text(without_comments(decode_beside(data, options.encoding)[0])[0], options)]
