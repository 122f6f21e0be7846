"""Pictures of designs: figures, animations and the HTML report."""
