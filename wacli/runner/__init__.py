"""What every command does alike, whoever calls it: options, configs, outputs and the summary."""
