"""`random`: as `tpe`, with every configuration drawn at random."""

from .tpe import Tpe


class RandomSearch(Tpe):
    name = "random"
    guided = False


METHOD = RandomSearch()
