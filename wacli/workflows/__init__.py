"""A module for each command: its options, and the function that does its whole job."""

# Each is the `Command` of its name, in the module of its name. They load only when called.
COMMANDS = {
    "smooth": "Smooth, fill and forecast weights or lengths at age.",
    "fit-cohort": "Fit a growth curve to each cohort.",
    "jan1": "Move weights to 1 January, or to spawning time.",
    "plus-group": "Collapse the old ages of a matrix.",
    "combine": "Join fleets, sexes, or landings and discards by their numbers.",
    "sop": "Check numbers times weights against the reported tonnes.",
    "compare": "Rank models by their forecasts, or set matrices side by side.",
    "export": "Write matrices as an assessment program's input file.",
    "check": "List what is suspect in a table.",
    "summarize": "Turn individual fish into means by year and age.",
    "length-weight": "Fit a length-weight relation to individual fish.",
    "fit-growth": "Fit a growth curve to individual fish.",
    "trend": "Estimate slopes over time.",
    "life-history": "Track growth, sex ratio, mortality and fecundity over time.",
    "ss-growth": "Give length and weight at age as Stock Synthesis would.",
    "run": "Run the steps of a YAML file.",
    "models": "List the models, with equations and citations.",
    "init": "Copy the sample data and configs into a folder.",
}
