MAX_QUEUE: int

class Ring:
    count: int
    width: int
    limit: int
    def __init__(self, width: int, limit: int = 0) -> None: ...
