"""Names in a result folder that a study and its storage both use."""

INPUTS = "inputs"  # the folder with a copy of each file that the study names
