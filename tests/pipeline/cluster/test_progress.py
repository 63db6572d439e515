from railfleet.pipeline.cluster import progress
from railfleet.pipeline.cluster.backlog import RuntimeModel
from railfleet.pipeline.cluster.progress import Display, Tally


def tally_of_an_hour():
    tally = Tally()
    tally.expect("tuning", "hybrid", 1200, 3000)
    tally.expect("validation", "hybrid", 30, 300)
    tally.expect("replication", "hybrid", 30, 300)
    return tally


def test_the_time_left_carries_a_proviso_until_every_algorithm_is_tuned(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    tally = tally_of_an_hour()
    display = Display(tally)
    with tally.tuning():
        with tally.tuning():
            pass
        display.update(RuntimeModel(), cpus=2)
    display.update(RuntimeModel(), cpus=2)

    assert [line.split("; ")[1] for line in capsys.readouterr().err.splitlines()] == [
        "about 30 min left, or more if tuning picks slower settings",
        "about 30 min left",
    ]


def test_a_narrow_terminal_still_shows_the_time_left(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setenv("TERM", "xterm")
    clock = iter(range(1000))
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    display = Display(tally_of_an_hour())
    with display.showing():
        display.update(RuntimeModel(), cpus=2)

    assert "30 min left" in capsys.readouterr().err
