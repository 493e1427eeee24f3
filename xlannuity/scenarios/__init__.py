"""Real-world generators and the calibration criteria of the Canadian Institute of Actuaries."""

from xlannuity.scenarios.calibration_check import CalibrationCheck, Finding, check
from xlannuity.scenarios.models import CiaBrennanSchwartz, CiaCIR

__all__ = ["CalibrationCheck", "CiaBrennanSchwartz", "CiaCIR", "Finding", "check"]
