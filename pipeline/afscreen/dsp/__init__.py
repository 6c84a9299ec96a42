"""From raw samples to a conditioned 300 Hz signal, its bands and its envelopograms."""
