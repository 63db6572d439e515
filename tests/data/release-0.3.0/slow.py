import os
import time

import railfleet


@railfleet.solver(defaults={"share": 1.0})
def policy(morning, settings):
    time.sleep(float(os.environ.get("SECONDS_A_DAY", 0)))
    return morning.possible((settings["share"] * morning.waiting).astype(int), 0 * morning.waiting)
