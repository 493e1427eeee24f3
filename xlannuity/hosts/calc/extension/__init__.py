"""The code that runs inside Calc, on Calc's own Python: the standard library and UNO only."""
