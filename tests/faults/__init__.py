"""Small made-up inputs, each after a fault that was met in an operator's real files."""

from pathlib import Path

FAULTS = Path(__file__).parent
