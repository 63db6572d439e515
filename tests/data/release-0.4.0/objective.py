def cost(run):
    return run.gap + run.evaluations / 10**4
