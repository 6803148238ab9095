"""What all algorithms share: the protocol, driver, budget, archive and checkpoints."""
