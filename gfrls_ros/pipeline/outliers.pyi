class OutlierGate:
    sigma: float
