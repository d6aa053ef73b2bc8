"""A growth curve for each cohort."""
