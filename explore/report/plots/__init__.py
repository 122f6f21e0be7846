"""Figures and animations. Designs and their curves go on a `Canvas`; maps and fronts use matplotlib."""
