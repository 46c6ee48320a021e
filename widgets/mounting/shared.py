"""Each head's correction, which all its views share for as long as its mission is open. For the GUI thread."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

from afterdive.model.mounting import AS_RECORDED, Correction
from afterdive.model.recording import Recording, Stream


class SharedCorrection:
    def __init__(self) -> None:
        self.value = AS_RECORDED
        self.followers: list[Callable[[], None]] = []
        """A view takes itself off when it is released."""

    def set(self, correction: Correction) -> None:
        if correction != self.value:
            self.value = correction
            for follow in list(self.followers):
                follow()


_heads: WeakKeyDictionary[Recording, dict[str, SharedCorrection]] = WeakKeyDictionary()


def shared_correction(recording: Recording, stream: Stream) -> SharedCorrection:
    return _heads.setdefault(recording, {}).setdefault(stream.sensor, SharedCorrection())
