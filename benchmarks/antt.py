"""Makes `brazil-south`, or any railway's month or year, from the figures that Brazil's agency ANTT publishes.

Stations, hauls and tonnes are theirs. Wagon types, speeds, prices and the split over days are assumed.
"""

import argparse
import calendar
import csv
from collections import Counter
from pathlib import Path

import numpy as np

from railfleet.pipeline.files.formats.csv_writer import write_csv

_RAILWAY = "RMS"
_MAY = 5
_DAYS_OF_A_MONTH = 30
# The days that each month's tonnes are spread over.
_YEAR = {f"{month:02}/2022": calendar.monthrange(2022, month)[1] for month in range(1, 13)}
_PAYLOAD_TONNES = 70
_KM_PER_DAY = 250
_LOADED_COST_PER_KM = 3
_EMPTY_COST_PER_KM = 1.5
# Ownership and holding for a day, and revenue for a kilometre, in BRL.
_PRICES = {
    "tanque": (170, 14, 10),
    "plataforma": (110, 9, 7),
    "fechado": (120, 10, 8),
    "hopper": (140, 10, 9),
    "gôndola": (120, 9, 6),
}
# By how the name of the goods starts. All others go in hoppers.
_GOODS = {
    "tanque": ("Álcool", "Gasolina", "Óleo"),
    "plataforma": ("Contêiner",),
    "fechado": ("Celulose", "Cimento"),
    "gôndola": ("Calcário", "Clínquer"),
}


def convert(
    source: Path, folder: Path, year: bool = False, railway: str = _RAILWAY, month: int = _MAY
) -> None:
    months = _YEAR if year else {f"{month:02}/2022": _DAYS_OF_A_MONTH}
    name = "brazil-year" if year else "brazil-south"
    if (railway, month) != (_RAILWAY, _MAY):
        name = f"{railway.lower()}-{'year' if year else month}"
    lanes = Counter[tuple[str, str, str, str]]()
    tonnes = Counter[tuple]()
    tonne_km = Counter[tuple]()
    with source.open(encoding="cp1252", newline="") as file:
        for row in csv.DictReader(file, delimiter=";"):
            ends = (row["Estacao_Origem"], row["Estacao_Destino"])
            if (
                row["Ferrovia"] == railway
                and row["Mes_Ano"] in months
                and ends[0] != ends[1]
                and (weight := _number(row["TU"]))
            ):
                lanes[*ends, _wagon_type(row["Mercadoria_ANTT"]), row["Mes_Ano"]] += weight
                tonnes[link := tuple(sorted(ends))] += weight
                tonne_km[link] += _number(row["TKU"])
    km = {link: round(tonne_km[link] / tonnes[link], 1) for link in tonnes}

    random = np.random.default_rng(1)
    demand = []
    for (origin, destination, wagon_type, period), weight in sorted(lanes.items()):
        # No order is due before a wagon could bring it.
        first = int(np.ceil(km[tuple(sorted((origin, destination)))] / _KM_PER_DAY)) + 1
        before = sum(days for earlier, days in months.items() if earlier < period)
        for due in range(max(first, before + 1), before + months[period] + 1):
            if wagons := random.poisson(weight / _PAYLOAD_TONNES / months[period]):
                demand.append((origin, destination, wagon_type, due, wagons))

    folder.mkdir(parents=True)
    (folder / "instance.yaml").write_text(
        f"format: 1\nname: {name}\ndays: {sum(months.values())}\n"
        f"currency: BRL\ndelay_cost: 35\nkm_per_day: {_KM_PER_DAY}\n"
    )
    links = ((*link, length) for link, length in sorted(km.items()))
    write_csv(folder / "links.csv", ("from", "to", "km"), links)
    write_csv(folder / "demand.csv", ("origin", "destination", "wagon_type", "due", "wagons"), demand)
    daily = ("ownership_cost_per_day", "holding_cost_per_day")
    rates = ("revenue_per_km", "loaded_cost_per_km", "empty_cost_per_km")
    types = ((name, *prices, _LOADED_COST_PER_KM, _EMPTY_COST_PER_KM) for name, prices in _PRICES.items())
    write_csv(folder / "wagon_types.csv", ("wagon_type", *daily, *rates), types)


def _number(text: str) -> int:
    return int(text.replace(".", ""))  # dots part the thousands


def _wagon_type(goods: str) -> str:
    return next((name for name, starts in _GOODS.items() if goods.startswith(starts)), "hopper")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.antt", description=__doc__)
    parser.add_argument("source", type=Path, help="ANTT's producao_origem_destino_2022.csv")
    parser.add_argument("folder", type=Path, help="a new folder for the instance")
    parser.add_argument("--year", action="store_true", help="all of 2022, in place of May")
    parser.add_argument("--railway", default=_RAILWAY, help="as ANTT abbreviates it, such as FCA or MRS")
    parser.add_argument("--month", type=int, choices=range(1, 13), default=_MAY)
    arguments = parser.parse_args()
    try:
        convert(arguments.source, arguments.folder, arguments.year, arguments.railway, arguments.month)
    except OSError as error:
        parser.error(f"{error.filename}: {error.strerror}")
    except (KeyError, ValueError) as error:
        parser.error(f"{arguments.source} is not laid out as ANTT's file is: {error!r}")


if __name__ == "__main__":
    main()
