"""The settings of the large-neighbourhood search. Costs are in typical trains, so they suit any currency."""

from ..core.settings import Setting

SETTINGS = {
    # With no other budget, it makes this many steps for each trip that a good plan is expected to have.
    "effort": Setting(float, 300.0, above=0, most=10**9),
    "acceptance": Setting(str, "annealing", choices=("annealing", "threshold", "improving")),
    "start_temperature": Setting(float, 0.3, above=0, most=1000),
    "final_temperature": Setting(float, 0.02, above=0, most=1000),
    # The rounds of the relaxation by pair. Choosing the first trains takes one and a half times as many.
    "price_rounds": Setting(int, 40, least=0, most=100_000),
    # In those, a train that the relaxation seldom runs gets dearer by up to this share.
    "surcharge": Setting(float, 0.25, least=0, most=1000),
    # How often HiGHS finds the best flows for the trains as they are.
    "reflows": Setting(int, 3, least=0, most=1000),
    # The share of steps that goes to the neighbourhoods which have lately gained most.
    "adaptation": Setting(float, 0.7, least=0, most=1),
    # How far a search for a path goes: in nodes, in days that a load may move, and in cost.
    "path_nodes": Setting(int, 35, least=1, most=100_000),
    "reach": Setting(int, 4, least=0, most=30),
    "slack": Setting(float, 0.3, least=0, most=1000),
    # In wagons' shares of a train: the cost of leaving a wagon for another path.
    "left_behind": Setting(float, 1.5, least=0, most=1000),
    # A round's steps are tried in this many parts, which threads can share. Small plans use fewer.
    "parts": Setting(int, 2, least=1, most=256),
}
DEFAULTS = {name: setting.default for name, setting in SETTINGS.items()}
