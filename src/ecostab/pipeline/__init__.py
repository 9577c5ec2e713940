"""From a config to stored results: experiments, their sweeps and seeds, and the stages."""
