"""What a solution means: verdicts, derived quantities, reasons for doubt, and advice."""
