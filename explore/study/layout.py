"""What the commands, a study and its storage agree on about a result. It imports nothing."""

INPUTS = "inputs"  # the folder with a copy of each file that the study names
MECHANISMS = "mechanisms"  # the folder with a file for each grown design
LISTED = 10  # the designs that the terminal lists unasked
