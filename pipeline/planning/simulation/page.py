"""A simulation's report as a page."""

from ...documents.page import render_page
from .document import simulation_document
from .findings import Simulation


def simulation_report(simulation: Simulation) -> str:
    return render_page(simulation_document(simulation))
