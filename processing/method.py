"""The model test method (IMO MSC.141(76), Directive 2003/25/EC): what every package needs of it."""

EXPOSURE_S = 1800.0  # Full scale. A run that lasts this long is a survival.
