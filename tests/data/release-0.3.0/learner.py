from dataclasses import dataclass

import railfleet


@dataclass
class Model:
    share: int


class Learner:
    @staticmethod
    def train(instance, settings, seed, trainer):
        models = [Model(0), Model(1)]
        return models[trainer.play(models, range(2)).mean(axis=1).argmax()]

    def __init__(self, forecast, settings, seed, model):
        self.share = model.share
        railfleet.report_figures(share=model.share)

    def moves(self, morning):
        return morning.possible(self.share * morning.waiting, 0 * morning.waiting)
