"""Loaded and empty flows between stations, drawn on plain axes: no tiles, nothing fetched."""

import numpy as np
from markupsafe import Markup

from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.plan import Plan

from ...common.formatting import counted, percent
from ...report.figures import INK, Trace, figure, plot_text
from .figures import EMPTY, LOADED

_MOST_ROUTES = 100
_MOST_LABELS = 20
_WIDEST = 9
_CURVE = np.linspace(0, 1, 13)
_ARROW_AT = 8
# Labels closer than this share of the map, across and up, would overlap.
_LABEL_ROOM = (0.16, 0.045)


def flow_maps(instance: Instance, plan: Plan) -> list[Markup]:
    """Two maps on one scale, or none when fewer than two stations have coordinates."""
    if instance.coordinates is None or np.isfinite(instance.coordinates).all(axis=1).sum() < 2:
        return []
    places = _project(instance.coordinates)
    flows = np.zeros((2, len(places), len(places)))
    for flow, wagons in zip(flows, plan.moves[:, 4:].T, strict=True):
        np.add.at(flow, (plan.moves[:, 1], plan.moves[:, 2]), wagons)
    stations = _stations(instance, places, flows.sum(axis=(0, 1)) + flows.sum(axis=(0, 2)))
    known = np.isfinite(places)
    hidden = {"visible": False}
    layout = {"showlegend": False, "xaxis": hidden, "yaxis": {**hidden, "scaleanchor": "x"}}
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
        title = f"{kind.capitalize()} wagons"
        maps.append(
            figure(f"map-{kind}", [*arcs, *stations], layout, title=title, caption=caption, height=520)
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
) -> Trace:
    """A route's curved arrow. It bends to the right, so that the two directions do not overlap."""
    start, end = places[list(route)]
    points = start + (end - start) * (_CURVE - 0.3j * _CURVE * (1 - _CURVE))
    width = 0.5 + _WIDEST * wagons / most
    names = " to ".join(plot_text(instance.stations[station]) for station in route)
    sizes = [6 + 1.5 * width if point == _ARROW_AT else 0 for point in range(len(_CURVE))]
    return {
        "mode": "lines+markers",
        "x": points.real.round(6),
        "y": points.imag.round(6),
        "opacity": 0.65,
        "line": {"width": width, "color": colour, "backoff": 0},
        "marker": {"symbol": "arrow", "angleref": "previous", "size": sizes, "line": {"width": 0}},
        "hovertemplate": f"{names}: {counted(int(wagons), 'wagon')}<extra></extra>",
    }


def _stations(instance: Instance, places: np.ndarray, traffic: np.ndarray) -> list[Trace]:
    known = np.flatnonzero(np.isfinite(places))
    across, up = np.multiply(_LABEL_ROOM, max(np.ptp(places[known].real), np.ptp(places[known].imag)))
    labelled: list[int] = []
    for station in known[np.argsort(-traffic[known], kind="stable")]:
        apart = places[labelled] - places[station]
        if len(labelled) < _MOST_LABELS and ((abs(apart.real) > across) | (abs(apart.imag) > up)).all():
            labelled.append(station)

    def at(stations: list[int]) -> Trace:
        names = [plot_text(instance.stations[station]) for station in stations]
        return {"x": places[stations].real, "y": places[stations].imag, "text": names, "cliponaxis": False}

    font = {"size": 11, "color": INK, "shadow": "0 0 3px #fff, 0 0 3px #fff, 0 0 3px #fff"}
    return [
        {**at(known.tolist()), "mode": "markers", "marker": {"size": 6, "color": INK}, "hoverinfo": "text"},
        {**at(labelled), "mode": "text", "textposition": "top center", "textfont": font, "hoverinfo": "skip"},
    ]
