"""Serving the customers from given sites within their limits, and estimating what other sites would cost."""
