name: envelope
