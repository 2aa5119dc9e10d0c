class Conditions:
    horizon: int
    winds_up: bool
    bounds_information: bool
    piles_information: bool
    def note_reset(self, proper: bool) -> None: ...
    def summary(self) -> tuple[int, int, tuple[float, float, float, float, float]]: ...
