"""Stand-ins for other programs: `tmtools`' call, `usalign`'s command line and `foldseek`'s fields."""

from .tmtools import TMResult, tm_align

__all__ = ["TMResult", "tm_align"]
