"""What a chart shows: layers of lines, points and bars, over two axes.

    loaded = Series("Loaded", PALETTE[0])
    Chart(
        "wagons-by-day",
        [Bars(loaded, x=days, y=wagons, hover=[f"{n:,} on day {day}" for day, n in zip(days, wagons)])],
        x=Axis("Day", whole=True),
        y=Axis("Wagons", whole=True),
        title="Wagons by day",
    )

Every place is a number: `category_axis` puts names at 0, 1 and so on. Values may be lists, ranges or arrays,
and one that is None or not finite is a gap. Sizes are in pixels. All text is plain, users' names too.

`hover` has a text for each point, which may have several lines. A page shows it under the series' name.
Whatever the order of the layers, bands and bars lie under lines, lines under markers, and labels on top.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

# Okabe and Ito's colours, then some of Paul Tol's: the colour-blind can tell them apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#332288", "#999933", "#882255")
INK = "#1c2430"
GREY = "#8a93a0"
PALE = "#c5ccd4"

Values: TypeAlias = Collection[Any]
Dash: TypeAlias = Literal["solid", "dot", "dash"]
Symbol: TypeAlias = Literal[
    "circle",
    "square",
    "diamond",
    "cross",
    "x",
    "triangle-up",
    "triangle-down",
    "pentagon",
    "star",
    "hexagram",
]


@dataclass(frozen=True)
class Series:
    """What some layers stand for. With a name it is in the legend, where one click hides all its layers."""

    name: str = ""
    colour: str = PALETTE[0]
    symbol: Symbol = "circle"


@dataclass(frozen=True)
class Line:
    series: Series
    _: KW_ONLY
    x: Values
    y: Values
    hover: Sequence[str] = ()
    width: float = 2
    dash: Dash = "solid"
    opacity: float = 1
    markers: float = 0  # their size
    # A value holds `after` its place until the next, or `around` its place.
    steps: Literal["none", "after", "around"] = "none"
    # An arrowhead at the point of this index. It points the right way only in a chart with `same_scale`.
    arrow_at: int | None = None


@dataclass(frozen=True)
class Points:
    series: Series
    _: KW_ONLY
    x: Values
    y: Values
    hover: Sequence[str] = ()
    size: float = 8
    hollow: bool = False
    opacity: float = 1


@dataclass(frozen=True)
class Bars:
    """Bars from zero, a unit apart. Upright bars at one place are stacked, the first layer lowest."""

    series: Series
    _: KW_ONLY
    x: Values
    y: Values
    hover: Sequence[str] = ()
    horizontal: bool = False


@dataclass(frozen=True)
class Band:
    """A pale area between two lines that run the same way, each given as points (x, y)."""

    series: Series
    _: KW_ONLY
    upper: Sequence[tuple[float, float]]
    lower: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Intervals:
    """Error bars."""

    series: Series
    _: KW_ONLY
    x: Values
    low: Values
    high: Values


@dataclass(frozen=True)
class Box:
    """A box plot at `x`, with a marker for each value."""

    series: Series
    _: KW_ONLY
    x: float
    values: Values


@dataclass(frozen=True)
class Guide:
    """A dotted upright line through the whole plot."""

    x: float


@dataclass(frozen=True)
class Labels:
    """Texts beside points."""

    _: KW_ONLY
    x: Values
    y: Values
    texts: Sequence[str]
    side: Literal["above", "left"] = "above"
    size: float = 12


@dataclass(frozen=True)
class Cells:
    """A heat map. Each cell is a unit wide and high, and has a percentage that gives its colour."""

    _: KW_ONLY
    x: Values
    y: Values
    percents: Values
    colours: Mapping[float, str]  # by percentage, rising; the cells between are blended
    hover: Sequence[str] = ()  # a page shows the label of the cell's row above it


Layer: TypeAlias = Line | Points | Bars | Band | Intervals | Box | Guide | Labels | Cells


@dataclass(frozen=True)
class Axis:
    """Give the unit in the title: Axis("Delay (wagon-days)", zero=True)."""

    title: str = ""
    _: KW_ONLY
    log: bool = False
    zero: bool = False  # it reaches to 0
    whole: bool = False  # ticks stand at whole numbers only
    limits: tuple[float, float] | None = None  # from left to right, or from bottom to top
    ticks: Mapping[float, str] | None = None  # the label at each place
    prefix: str = ""  # before each number
    grid: bool = True
    hidden: bool = False
    top: bool = False  # an x axis stands above the plot


def category_axis(names: Sequence[str], title: str = "", downwards: bool = False) -> Axis:
    """The names stand at 0, 1 and so on."""
    first = -0.55
    last = len(names) - 0.45
    limits = (last, first) if downwards else (first, last)
    return Axis(title, limits=limits, ticks=dict(enumerate(names)), grid=False)


@dataclass(frozen=True)
class Panel:
    """A further plot under a chart's first, with the same x axis and legend."""

    layers: Sequence[Layer]
    y: Axis


@dataclass(frozen=True)
class Chart:
    """`name` names the files that it is saved as."""

    name: str
    layers: Sequence[Layer]
    _: KW_ONLY
    x: Axis
    y: Axis
    title: str = ""
    caption: str = ""
    height: int = 400  # on a page, with the x axis; a legend adds to it
    legend: bool = True
    same_scale: bool = False  # a unit is as long on both axes, as on a map
    below: Sequence[Panel] = ()

    @property
    def panels(self) -> list[Panel]:
        return [Panel(self.layers, self.y), *self.below]
