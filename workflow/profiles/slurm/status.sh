#!/usr/bin/env bash
# Tells Snakemake how a job stands, so that one which Slurm killed for its time or memory is tried again.
job="${1%%;*}"
state=$(squeue --noheader --states=all --format=%T --jobs="$job" 2>/dev/null)
[ -n "$state" ] || state=$(sacct --noheader --allocations --parsable2 --format=State --jobs="$job" 2>/dev/null)
case "$state" in
  COMPLETED*) echo success ;;
  FAILED* | CANCELLED* | TIMEOUT* | OUT_OF_MEMORY* | NODE_FAIL* | BOOT_FAIL* | DEADLINE* | PREEMPTED*) echo failed ;;
  *) echo running ;;
esac
