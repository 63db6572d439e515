"""Holds nodes in the middle of a run of the test's solver. See experiment/turnstile.py."""

TUNING, REPLICATION = 100, 200  # the evaluations by which the solver tells them apart


def hold(workers, stage):
    for worker in workers:
        worker.path(f"/tmp/hold-{stage}.reached").unlink(missing_ok=True)
        worker.path(f"/tmp/hold-{stage}").touch()


def are_held(workers, stage):
    return all(worker.path(f"/tmp/hold-{stage}.reached").exists() for worker in workers)


def release(workers, stage):
    for worker in workers:
        worker.path(f"/tmp/hold-{stage}").unlink()
