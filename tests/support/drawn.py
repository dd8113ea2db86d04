"""What a chart or a figure shows, in a form that is short to compare."""

from made_up import chart, points

from randcs.report.text.tables import table_of


def values_of(rows, **keys):
    return [point.value for point in points(rows, **keys)]


def curves_of(rows, **keys):
    """The x values of each curve, by its panel and its variant."""
    found = {}
    for place in (point.place for point in points(rows, **keys)):
        found.setdefault(place.panel + place.variant, []).append(place.x)
    return found


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def table(rows, **keys):
    drawn = chart(rows, **keys)
    return table_of(drawn.tabulated[0], drawn)


def in_bold(rows, **keys):
    """The headings of the bold cells, in each line of a figure's table."""
    found = table(rows, **keys)
    lines = [zip(found.methods, row.cells, strict=True) for row in found.rows]
    return [{method for method, cell in line if cell.best} for line in lines]


def with_values(rows, column, **by_method):
    """The rows, with each method's values in this column."""
    rows = rows.copy()
    for method, values in by_method.items():
        rows.loc[rows["method"] == method, column] = values
    return rows
