"""A module for each command: its options, and the function that does its whole job."""

# Each is the `Command` of its name, in the module of its name. They load only when called.
TASKS = {
    "Prepare the data": {
        "check": "List what is suspect in a table.",
        "summarize": "Turn individual fish into means by year and age.",
        "combine": "Join fleets, sexes, or landings and discards by their numbers.",
        "sop": "Check numbers times weights against the reported tonnes.",
    },
    "Smooth and forecast": {
        "smooth": "Smooth, fill and forecast weights or lengths at age.",
        "fit-cohort": "Fit a growth curve to each cohort.",
        "jan1": "Move weights to 1 January, or to spawning time.",
        "compare": "Rank models by their forecasts, or set matrices side by side.",
        "models": "List the models, with equations and citations.",
    },
    "Write the assessment's files": {
        "plus-group": "Collapse the old ages of a matrix.",
        "export": "Write matrices as an assessment program's input file.",
    },
    "Study growth": {
        "length-weight": "Fit a length-weight relation to individual fish.",
        "fit-growth": "Fit a growth curve to individual fish.",
        "fit-maturity": "Estimate the length and the age at maturity.",
        "trend": "Estimate slopes over time.",
        "life-history": "Track growth, sex ratio, mortality and fecundity over time.",
        "ss-growth": "Give length and weight at age as Stock Synthesis would.",
    },
    "Do a whole update": {
        "forecast": "Forecast every table of a stock for the advice years.",
        "run": "Run the steps of a YAML file.",
        "init": "Copy the sample data and configs into a folder.",
    },
}
COMMANDS = {name: summary for task in TASKS.values() for name, summary in task.items()}
