"""What a reader would see of a figure."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text


def drawn_texts(figure):
    """Return the words and the box of every piece of text that the figure really draws."""
    renderer, seen, draw = FigureCanvasAgg(figure).get_renderer(), [], Text.draw

    def note(text, *arguments):
        draw(text, *arguments)
        if text.get_visible() and text.get_text().strip():
            seen.append((text.get_text(), Text.get_window_extent(text, renderer)))

    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    Text.draw = note
    try:
        figure.draw(renderer)
    finally:
        Text.draw = draw
    return seen


def flaws(figure):
    """Return the texts that overlap another or leave the figure, and the axes without a unit."""
    texts, page = drawn_texts(figure), figure.bbox.padded(1)
    found = [
        f"{one!r} overlaps {other!r}"
        for (one, box), (other, other_box) in combinations(texts, 2)
        if box.padded(-1).overlaps(other_box.padded(-1))
    ]
    found += [
        f"{words!r} is cut off"
        for words, box in texts
        if not (page.contains(*box.min) and page.contains(*box.max))
    ]
    for ax in filter(lambda ax: ax.axison, figure.axes):
        labels = [ax.get_xlabel()] if ax.containers else [ax.get_xlabel(), ax.get_ylabel()]
        found += [
            f"the axis {label!r} has no unit"
            for label in labels
            if label != "Epoch" and "(" not in label and "$" not in label
        ]
    return found
