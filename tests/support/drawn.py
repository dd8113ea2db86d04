"""What a chart or a figure shows, in a form that is short to compare."""

from made_up import points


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
