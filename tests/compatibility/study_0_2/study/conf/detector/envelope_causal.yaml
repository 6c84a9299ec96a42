name: envelope_causal
