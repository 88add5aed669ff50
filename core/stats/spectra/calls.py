"""The library's call for the spectrum."""

from ...base.estimate import Curve
from ...records.ensemble import Ensemble
from ..calls import curve_of, documented
from ..options import Options
from ..registry import Request
from ..statistic import RECOMMENDED


@documented
def spectrum(ensemble: Ensemble, *, confidence: float = 0.95) -> Curve:
    """The one-sided spectral density, with a band that holds at each frequency.

    Parameters
    ----------
    $ensemble
    $confidence

    Returns
    -------
    Curve
        Over rad/s, in the square of the channel's units times s/rad.

    Examples
    --------
    >>> found = spectrum(roll)
    >>> print(found.at[found.value.argmax()].round(1))
    0.6
    """
    return curve_of(ensemble, Request("spectrum", RECOMMENDED, Options(confidence=confidence)))
