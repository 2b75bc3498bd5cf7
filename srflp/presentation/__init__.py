"""The facts, figures and sentences that the terminal, the pictures and the workbook share."""
