"""The mechanism model and its compiled solver. No files and no optimisers."""
