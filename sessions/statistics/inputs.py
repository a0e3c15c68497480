"""The inputs of every operation that studies a set of runs."""

from processing.inputs import Input

SOURCE = Input(
    "source",
    "",
    "Runs",
    "A campaign, a table of times or counts, or an example: pentalina or estonia.",
    placeholder="SOURCE",
)
EXPOSURE = Input(
    "exposure_s",
    "--exposure",
    "Exposure time",
    "How long a table's survivals lasted, in full-scale seconds, if not 1800.",
    "s",
    "S",
)
CONFIDENCE = Input(
    "confidence",
    "--confidence",
    "Confidence",
    "The confidence of every bound and interval, as a share of 1.",
    placeholder="SHARE",
)
ASSURANCE = Input(
    "assurance",
    "--assurance",
    "Assurance",
    "The probability with which the ship must last, as a share of 1.",
    placeholder="SHARE",
)
REQUIRED_TIME = Input(
    "required_time_s",
    "--required-time",
    "Required time",
    "How long the ship must last for the limiting Hs, in full-scale minutes. Otherwise it is the "
    "exposure time.",
    "min",
    "MIN",
    factor=60,
)
REQUIRED_HS = Input(
    "hs_m",
    "--hs",
    "Required Hs",
    "The Hs that the ship must survive, in full-scale metres. Otherwise it is the campaign's.",
    "m",
    "M",
)
PROBE_GAIN = Input(
    "probe_gain",
    "--probe-gain",
    "Uncertainty of the probe's gain",
    "The standard uncertainty of the wave probe's gain, as a share: 0.01 for 1%. It takes the "
    "place of the campaign's.",
    placeholder="SHARE",
)
METHOD = Input(
    "method", "--method", "Bounds", "The method of the bounds on the share that capsized."
)
PRIOR = Input("prior", "--prior", "Prior", "The prior of the capsize band's two parameters.")
PREDICTORS = Input(
    "predictors",
    "--predictor",
    "Further predictors",
    "Fit this column beside Hs. Repeatable.",
    placeholder="COLUMN",
)
SEED = Input("seed", "--seed", "Seed", "The seed of the random draws.", placeholder="N")
PARTICULARS = Input(
    "particulars",
    "--with",
    "Particulars",
    "Give a full-scale particular beside the campaign's own, such as gz_max_m=0.19. Repeatable.",
    placeholder="NAME=VALUE",
)
RANGE = Input(
    "range_m",
    "--range",
    "Range of Hs",
    "The lowest and the highest Hs to choose from, in full-scale metres. Otherwise it is those "
    "planned or run.",
    "m",
    "LOW HIGH",
)
PRECISION = Input(
    "precision_m",
    "--precision",
    "Precision",
    "The wanted half-width of the interval on the critical Hs, in full-scale metres.",
    "m",
    "M",
)
