"""The formats that all kinds of file share: delimited text, workbooks, trees, MATLAB."""

from chargesweep.released import former_names

__getattr__ = former_names(__name__)
