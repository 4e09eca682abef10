"""What every layer needs from the machine: files, memory limits, progress, jobs."""
