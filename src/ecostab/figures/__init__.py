"""Figures, drawn from stored tables alone. Read `style` first, then `experiment`."""

from typing import TYPE_CHECKING

from ecostab.webs.food_web import FoodWeb, checked_web

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_web(web: FoodWeb, key: bool = True) -> "Figure":
    """A matplotlib Figure with each species at its prey-averaged trophic level.

    Species are numbered from 0 in the web's order. Where they have names, a `key` lists them.

    >>> figure = draw_web(FoodWeb([[0, 1], [0, 0]], ["grass", "hare"]))
    >>> figure.axes[0].get_ylabel()
    'Trophic level (prey-averaged)'
    """
    checked_web(web)
    from ecostab.figures.web import web_figure  # plotting takes seconds to import

    return web_figure(web, key)
