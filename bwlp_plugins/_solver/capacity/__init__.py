"""Allocation and proofs where the leader moves or splits customers to keep limits on the demand served."""
