"""Loaded and empty flows between stations, drawn on plain axes: no tiles, nothing fetched."""

import numpy as np

from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.plan import Plan

from ...common.formatting import counted, isolated, percent
from ...documents.charts import INK, Axis, Chart, Labels, Layer, Line, Points, Series
from .figures import EMPTY, LOADED

_MOST_ROUTES = 100
_MOST_LABELS = 20
_WIDEST = 9
_CURVE = np.linspace(0, 1, 13)
_ARROW_AT = 8
# Labels closer than this share of the map, across and up, would overlap.
_LABEL_ROOM = (0.16, 0.045)


def flow_maps(instance: Instance, plan: Plan) -> list[Chart]:
    """Two maps on one scale, or none when fewer than two stations have coordinates."""
    if instance.coordinates is None or np.isfinite(instance.coordinates).all(axis=1).sum() < 2:
        return []
    places = _project(instance.coordinates)
    flows = np.zeros((2, len(places), len(places)))
    moves = plan.move_columns
    for flow, wagons in zip(flows, (moves.loaded, moves.empty), strict=True):
        np.add.at(flow, (moves.origin, moves.destination), wagons)
    stations = _stations(instance, places, flows.sum(axis=(0, 1)) + flows.sum(axis=(0, 2)))
    known = np.isfinite(places)
    maps = []
    for kind, colour, flow in zip(("loaded", "empty"), (LOADED, EMPTY), flows, strict=True):
        drawable = flow * np.outer(known, known)
        busiest = np.argsort(-drawable, axis=None, kind="stable")[
            : min(np.count_nonzero(drawable), _MOST_ROUTES)
        ]
        routes = [divmod(int(route), len(places)) for route in busiest[::-1]]
        arcs = [_arc(instance, places, route, flow[route], flows.max(), colour) for route in routes]
        caption = f"{counted(int(flow.sum()), f'{kind} trip')}. Wider lines carry more wagons."
        if (drawn := drawable.ravel()[busiest].sum()) < flow.sum():
            caption += (
                f" The {counted(len(routes), 'route')} drawn have {percent(drawn / flow.sum(), 0)} of them."
            )
        if not known.all():
            caption += f" Left out for lack of coordinates: {counted(int((~known).sum()), 'station')}."
        maps.append(
            Chart(
                f"map-{kind}",
                [*arcs, *stations],
                x=Axis(hidden=True),
                y=Axis(hidden=True),
                title=f"{kind.capitalize()} wagons",
                caption=caption,
                height=520,
                same_scale=True,
            )
        )
    return maps


def _project(coordinates: np.ndarray) -> np.ndarray:
    """An equirectangular projection, as east + north × 1j. It works across the date line too."""
    latitude, longitude = np.radians(coordinates).T
    middle = np.angle(np.nansum(np.exp(1j * longitude)))
    east = (longitude - middle + np.pi) % (2 * np.pi) - np.pi
    return east * np.cos(np.nanmean(latitude)) + 1j * latitude


def _arc(
    instance: Instance, places: np.ndarray, route: tuple[int, int], wagons: float, most: float, colour: str
) -> Line:
    """A route's curved arrow. It bends to the right, so that the two directions do not overlap."""
    start, end = places[list(route)]
    points = start + (end - start) * (_CURVE - 0.3j * _CURVE * (1 - _CURVE))
    names = " to ".join(isolated(instance.stations[station]) for station in route)
    return Line(
        Series(colour=colour),
        x=points.real.round(6),
        y=points.imag.round(6),
        hover=[f"{names}: {counted(int(wagons), 'wagon')}"] * len(points),
        width=0.5 + _WIDEST * wagons / most,
        opacity=0.65,
        arrow_at=_ARROW_AT,
    )


def _stations(instance: Instance, places: np.ndarray, traffic: np.ndarray) -> list[Layer]:
    known = np.flatnonzero(np.isfinite(places))
    across, up = np.multiply(_LABEL_ROOM, max(np.ptp(places[known].real), np.ptp(places[known].imag)))
    labelled: list[int] = []
    for station in known[np.argsort(-traffic[known], kind="stable")]:
        apart = places[labelled] - places[station]
        if len(labelled) < _MOST_LABELS and ((abs(apart.real) > across) | (abs(apart.imag) > up)).all():
            labelled.append(station)

    names = np.array(instance.stations, dtype=object)
    return [
        Points(
            Series(colour=INK),
            x=places[known].real,
            y=places[known].imag,
            hover=names[known].tolist(),
            size=6,
        ),
        Labels(x=places[labelled].real, y=places[labelled].imag, texts=names[labelled].tolist(), size=11),
    ]
