"""The whole calibration: first how wheels wear, and then, by those trends, when they come in."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import tomlkit

from connectors.messages.inputs import Message
from models.wear import estimator
from pipeline.analysis.calibration.config import with_laws, with_practices
from pipeline.analysis.calibration.wear import FittedLaw, calibrate
from pipeline.analysis.calibration.work import FittedPractice, calibrate_work
from pipeline.settings import Settings
from pipeline.settings.wheels import WheelSettings


class Calibration(NamedTuple):
    laws: list[FittedLaw]
    practices: list[FittedPractice]

    def added_to(self, config_text: str) -> str:
        return with_practices(with_laws(config_text, self.laws), self.practices)


def calibrate_fleet(
    messages: Iterable[Message], settings: Settings, progress: Callable[[float, float], None]
) -> Calibration:
    messages = list(messages)
    estimator.warm_up()
    laws = calibrate(messages, settings, lambda done, total: progress(done / total, 2))
    given = {"wheels": settings.wheels.model_dump(exclude_unset=True, exclude_none=True)}
    wheels = tomlkit.parse(with_laws(tomlkit.dumps(given), laws)).unwrap()["wheels"]
    fitted = settings.model_copy(update={"wheels": WheelSettings.model_validate(wheels)})
    practices = calibrate_work(messages, fitted, lambda done, total: progress(1 + done / total, 2))
    return Calibration(laws, practices)
