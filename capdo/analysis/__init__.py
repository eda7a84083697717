"""From the results of jobs to estimates, figures and a report."""
