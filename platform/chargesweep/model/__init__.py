"""Physics, deployments, schedules and the verifier. Pure: no I/O."""
