"""The command that forecasts. Imports are late, so that --help answers at once."""

from keelstat.cli.options import Out, Reading, Running


def predict(
    *inputs: str, out: Out, reading: Reading = Reading(), running: Running = Running()
) -> int:
    """Forecast a channel seconds ahead, and score the forecast on unseen records."""
    raise NotImplementedError
