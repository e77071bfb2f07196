"""Reading anyone's Digital Calibration Certificate (DCC), in the schemas 2.4 to 3.3."""

from metrolab.adapters.dcc.lookup import CertifiedValue, certified_value
from metrolab.adapters.dcc.untrusted_xml import is_dcc

__all__ = ["CertifiedValue", "certified_value", "is_dcc"]
